// The flow graph of one function: blocks coloured by their work, and edges by their traffic.

import { h, svg } from "vktally/dom.js";
import { exact, fileName, percent, plural, ratio, short } from "vktally/format.js";
import { highlightSource, highlightSpirv } from "vktally/highlight.js";
import { layOut } from "vktally/layers.js";
import { address, toLine, toShader } from "vktally/route.js";
import { card, shareBar, split } from "vktally/widgets.js";
import { EXECUTIONS, OPS, groups, hottest, peak, sum } from "vktally/work.js";

/** A larger graph is neither quick to lay out nor of use to read. */
const MAX_BLOCKS = 1500;
/** In pixels. A block that costs nothing is small. */
const BLOCK = { width: 310, height: 46 };
const FREE_BLOCK = { width: 112, height: 20 };
const LAYER_GAP = 30;

/** @typedef {{top: number, height: number}} Band */

/** @param {Block} block */
const blockSize = (block) =>
  block.lines.some((line) => line.value(OPS)) || !block.value(EXECUTIONS) ? BLOCK : FREE_BLOCK;

/**
 * An instruction that stands for a block: one of its hottest source line, if it has source.
 * @param {Block} block
 * @param {number} metric
 */
function chief(block, metric) {
  const placed = block.lines.filter((line) => line.place);
  const byLine = groups(placed, (line) => line.place?.line).map(([, own]) => ({
    ...sum(own),
    first: own[0],
  }));
  return (
    hottest(byLine, metric)[0]?.first ??
    placed.at(-1) ??
    hottest(block.lines, metric)[0] ??
    block.lines[0]
  );
}

/** @param {View} view @param {Shader} shader @param {Block} block */
function blockLink({ route, metric, unit }, shader, block) {
  const runs = block.value(EXECUTIONS);
  const { place, number = 0, text = "" } = chief(block, metric) ?? {};
  const target = place
    ? toLine(route, shader.id, place.file, place.line.number)
    : toLine(route, shader.id, null, number);
  const title = `block ${block.number}: ${plural(runs, "execution")}, ${exact(block.value(metric))} ${unit}`;
  const link = { href: address(target), title, class: `block ${runs ? "" : "never"}` };
  if (blockSize(block) === FREE_BLOCK) {
    const jump = place?.line.text.match(/^\s*(return|break|continue|discard)\b/)?.[1] ?? "";
    return h("a", { ...link, class: "block free" }, `${jump} ${short(runs)}×`);
  }
  const name = place ? `${fileName(place.file)}:${place.line.number}` : `block ${block.number}`;
  const lanes = block.active === null ? "" : ` · ${percent(block.active)} active`;
  const share = h("b", {}, percent(ratio(block.value(metric), shader.value(metric))));
  const code = place ? highlightSource(place.line.text.trim()) : highlightSpirv(text);
  return h(
    "a",
    link,
    h("span", {}, h("small", {}, `${name} · ${runs ? `${short(runs)}×` : "never"}${lanes}`), share),
    code,
  );
}

/**
 * A curve through points from the top down, which is upright at each of them.
 * @param {[x: number, y: number][]} points
 */
function curve(points) {
  const segments = points.slice(1).map(([x, y], before) => {
    const [fromX, fromY] = points[before];
    return `C${fromX} ${(fromY + y) / 2} ${x} ${(fromY + y) / 2} ${x} ${y}`;
  });
  return `M${points[0].join(" ")}${segments.join("")}`;
}

/**
 * @param {import("vktally/layers.js").Spot[]} path
 * @param {Band[]} bands of the layers
 * @param {number[]} heights of the blocks at its top and bottom
 * @returns {[number, number][]}
 */
function edgePoints(path, bands, heights) {
  const band = (/** @type {number} */ at) => bands[path[at].layer];
  // An edge meets a block on the side that it comes from.
  const port = (/** @type {number} */ at, /** @type {number} */ next) => {
    const reach = path[at].width / 2 - 14;
    return path[at].x + Math.max(-reach, Math.min(reach, (path[next].x - path[at].x) / 2));
  };
  return path.flatMap((spot, at) => {
    const { top, height } = band(at);
    if (path.length === 1)
      return [
        [spot.x - spot.width / 2 - 8, top + 4],
        [spot.x - spot.width / 2 - 8, top + height - 4],
      ];
    if (at === 0)
      return [
        [port(0, 1), top + (height + heights[0]) / 2],
        [port(0, 1), top + height],
      ];
    if (at < path.length - 1)
      return [
        [spot.x, top],
        [spot.x, top + height],
      ];
    return [
      [port(at, at - 1), top - 5],
      [port(at, at - 1), top + (height - heights[1]) / 2],
    ];
  });
}

/** @param {View} view @param {Shader} shader @param {Block[]} blocks */
function graph(view, shader, blocks) {
  const positions = new Map(blocks.map((block, at) => [block.number, at]));
  const successors = blocks.map((block) =>
    block.successors.flatMap((number) => positions.get(number) ?? []),
  );
  const sizes = blocks.map(blockSize);
  const { nodes, edges, width } = layOut(
    successors,
    sizes.map((size) => size.width),
  );
  /** @type {Band[]} */
  const bands = [];
  let height = LAYER_GAP / 2;
  for (const [layer, own] of groups([...nodes.keys()], (at) => nodes[at].layer).sort(
    ([a], [b]) => a - b,
  )) {
    bands[layer] = {
      top: height,
      height: own.some((at) => sizes[at] === BLOCK) ? BLOCK.height : FREE_BLOCK.height,
    };
    height += bands[layer].height + LAYER_GAP;
  }
  const busiest = peak(blocks, EXECUTIONS);
  const lines = edges.map(({ from, to, back, path }) => {
    // Only blocks are counted. An edge is taken no more often than either of its ends runs.
    const traffic = Math.min(
      ...[from, to].map((at) => ratio(blocks[at].value(EXECUTIONS), busiest)),
    );
    const points = edgePoints(
      path,
      bands,
      (back ? [to, from] : [from, to]).map((at) => sizes[at].height),
    );
    const [x, y] = back ? points[0] : points[points.length - 1];
    const arrow = svg("path", { class: "arrow", d: `M${x} ${y}l-4.5 ${back ? 7 : -7}h9z` });
    return svg(
      "g",
      { class: back && "back" },
      svg("path", { d: curve(points), "stroke-width": 1 + 2 * traffic }),
      arrow,
    );
  });
  const most = peak(blocks, view.metric);
  const links = blocks.map((block, at) => {
    const [{ x, layer }, size, link] = [nodes[at], sizes[at], blockLink(view, shader, block)];
    const top = bands[layer].top + (bands[layer].height - size.height) / 2;
    link.style.cssText = `left: ${x - size.width / 2}px; top: ${top}px; width: ${size.width}px; height: ${size.height}px`;
    link.style.setProperty("--heat", String(ratio(block.value(view.metric), most)));
    return link;
  });
  return h(
    "div",
    { class: "graph", style: `width: ${width}px; height: ${height}px` },
    svg("svg", { width, height }, lines),
    links,
  );
}

/** @param {View} view @param {Shader} shader @param {Routine[]} routines */
export function flowView(view, shader, routines) {
  const { route, metric } = view;
  const ranked = [...new Set([...hottest(routines, metric), ...routines])];
  const shown = routines.find(({ start }) => String(start) === route.function) ?? ranked[0];
  if (!shown) return h("p", { class: "empty" }, "The shader has no blocks.");
  const links = ranked.map((routine) => {
    const href = address({
      ...toShader(route, shader.id),
      tab: "flow",
      function: String(routine.start),
    });
    const share = shareBar(ratio(routine.value(metric), shader.value(metric)));
    return h(
      "a",
      { href, "aria-current": routine === shown && "true" },
      h("code", {}, routine.name),
      share,
    );
  });
  const tooLarge = h(
    "p",
    { class: "empty" },
    `Graphs of up to ${exact(MAX_BLOCKS)} blocks are drawn. The SPIR-V has the counts of these.`,
  );
  const picture =
    shown.blocks.length > MAX_BLOCKS
      ? tooLarge
      : h("div", { class: "flow" }, graph(view, shader, shown.blocks));
  const about = `${plural(shown.blocks.length, "block")} · dashed edges close loops`;
  const side = h(
    "aside",
    {},
    card("Functions", "without their callees", h("div", { class: "functions" }, links)),
  );
  return split(card(shown.name, about, picture), side);
}
