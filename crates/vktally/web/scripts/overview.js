// The first view: where all the work went.

import { framesCard } from "./chart.js";
import { drawsCard, shadersCard, tableCard, valueColumns, workColumns } from "./columns.js";
import { h } from "./dom.js";
import { duration, exact, fileName, percent, ratio, short } from "./format.js";
import { highlightSource, highlightSpirv } from "./highlight.js";
import { icicleCard } from "./icicle.js";
import { address, toLine, toShader } from "./route.js";
import { heatCards } from "./scope.js";
import { beside, card, countTile, mix, shareBar, tile, tiles } from "./widgets.js";
import { hottest, mergeParts } from "./work.js";

/** @param {View} view */
function headline({ profile, route, metric, unit }) {
  const [top] = hottest([...profile.shaders.values()], metric);
  if (!top) return `No ${unit} counted`;
  const share = percent(ratio(top.value(metric), profile.total.value(metric)));
  return [h("a", { href: address(toShader(route, top.id)) }, top.name), ` has ${share} of all ${unit}`];
}

/** @param {View} view */
function totals({ profile: { total, frames, shaders }, metric, unit }) {
  const [heaviest] = hottest(frames, metric);
  const mean = ratio(total.value(metric), BigInt(frames.length));
  return tiles(
    countTile(unit, total.value(metric)),
    heaviest && tile("per frame", short(mean), `at most ${short(heaviest.value(metric))}, in frame ${heaviest.number}`),
    total.time !== null && tile("GPU time", duration(total.time), `${duration(total.time / BigInt(frames.length))} per frame`),
    tile("frames", exact(frames.length)),
    tile("commands", exact(total.commands)),
    total.uncounted > 0n && tile("uncounted", exact(total.uncounted)),
    tile("shaders", exact(shaders.size)),
  );
}

/** @param {View} view */
function hotLinesCard({ profile, route, metric }) {
  const lines = profile.summary.hotLines[metric];
  const share = (/** @type {Count} */ value) => ratio(BigInt(value), profile.total.value(metric));
  const links = lines.map(({ shader, file, line, text, value }) => {
    const { name } = profile.describe(shader);
    const place = h("span", { class: "place" }, `${file ? fileName(file) : name}:${line}`);
    const code = file === null ? highlightSpirv(text) : highlightSource(text);
    const link = { href: address(toLine(route, shader, file, line)), title: `${exact(BigInt(value))} in ${name}` };
    return h("a", link, place, code, shareBar(share(value), share(lines[0].value)));
  });
  return links.length > 0 && card("Hottest lines", null, h("div", { class: "hot-lines" }, links));
}

/** @param {View} view */
function frameListCard(view) {
  const { profile: { frames }, route } = view;
  /** @type {Column<Frame>[]} */
  const columns = [
    { title: "frame", width: "minmax(110px, 1fr)", key: (frame) => BigInt(frame.number), cell: (frame) => `Frame ${frame.number}` },
    ...workColumns(frames),
    ...valueColumns(view, frames),
  ];
  return tableCard("Every frame", frames, columns, (frame) => ({ ...route, frame: frame.number }));
}

/** @param {View} view @returns {Promise<Child>} */
export async function overview(view) {
  const { kinds, frames, total, summary } = view.profile;
  return [
    h("div", { class: "title" }, h("h1", { tabindex: -1 }, headline(view))),
    totals(view),
    frames.length > 0 && [
      beside(framesCard(view), icicleCard(view, kinds)),
      h("div", { class: "split" }, hotLinesCard(view), card("Kinds of operation", null, mix(view, total))),
      await heatCards(view, summary.heatMaps),
      shadersCard(view, mergeParts(kinds)),
      drawsCard(view, "Draws and dispatches", kinds),
      frameListCard(view),
    ],
  ];
}
