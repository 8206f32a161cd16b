// One shader over all frames: its source, its flow graph, its SPIR-V, and what ran it.

import { drawsCard } from "vktally/columns.js";
import { h } from "vktally/dom.js";
import { flowView } from "vktally/flow.js";
import { average, fileName, percent, ratio } from "vktally/format.js";
import { branchesCard } from "vktally/lines.js";
import { listingView } from "vktally/listing.js";
import { address, toShader } from "vktally/route.js";
import { countTile, notice, pageTitle, stageBadge, tile, tiles } from "vktally/widgets.js";
import { INVOCATIONS, hottest, sum } from "vktally/work.js";

/** @typedef {{name: string, route: Route, show(): Child}} Tab */

/**
 * The kinds of command that ran a shader, with its work alone.
 * @param {View} view
 * @param {Shader} shader
 */
function usesCard(view, shader) {
  const draws = view.profile.kinds.flatMap((draw) => {
    const parts = draw.parts.filter(({ key }) => key === shader.id);
    return parts.length ? { ...draw, ...sum(parts), parts, time: null } : [];
  });
  return drawsCard(view, draws);
}

/**
 * The hottest file comes first.
 * @param {View} view
 * @param {Shader} shader
 * @returns {Promise<Tab[]>}
 */
async function shaderTabs(view, shader) {
  const files = (await view.profile.sources(shader)).map((listing) => ({
    ...listing,
    ...sum(listing.lines),
  }));
  const { listing: spirv, routines } = await view.profile.spirv(shader);
  const sources = [...new Set([...hottest(files, view.metric), ...files])].map((listing) => {
    return {
      name: fileName(listing.file),
      route: { file: listing.file },
      show: () => listingView(view, shader, listing, spirv),
    };
  });
  return [
    ...sources,
    {
      name: "SPIR-V",
      route: { tab: "spirv" },
      show: () => listingView(view, shader, spirv, spirv),
    },
    { name: "Flow graph", route: { tab: "flow" }, show: () => flowView(view, shader, routines) },
    { name: "Used by", route: { tab: "uses" }, show: () => usesCard(view, shader) },
  ];
}

/** @param {View} view @param {string} id @returns {Promise<Child>} */
export async function shaderView(view, id) {
  const { profile, route, metric, unit } = view;
  const shader = profile.shaders.get(id);
  if (!shader)
    return [pageTitle(view), h("p", { class: "empty" }, "There are no counts for this shader.")];
  const tabs = await shaderTabs(view, shader);
  const shown =
    tabs.find((tab) => tab.route.tab === route.tab && tab.route.file === route.file) ?? tabs[0];
  const links = tabs.map((tab, at) => {
    const href = address({ ...toShader(route, id), ...tab.route });
    return h("a", { id: `tab${at}`, href, "aria-current": tab === shown && "page" }, tab.name);
  });
  const [value, invocations] = [shader.value(metric), shader.value(INVOCATIONS)];
  return [
    pageTitle(view, stageBadge(shader.stage), h("code", {}, `${shader.entry} · ${id}`)),
    tiles(
      countTile(`${unit} in all frames`, value),
      tile(`share of all ${unit}`, percent(ratio(value, profile.total.value(metric)))),
      metric !== INVOCATIONS && [
        countTile("invocations", invocations),
        tile(`${unit} per invocation`, average(value, invocations)),
      ],
      shader.active !== null && tile("lanes active", percent(shader.active), "weighted by ops"),
    ),
    shader.hints.map((hint) => notice("hint", hint)),
    h("nav", { class: "tabs", "aria-label": "Views of the shader" }, links),
    shown.show(),
    branchesCard(view, [shader]),
  ];
}
