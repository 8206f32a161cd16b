// Where the work went, from the top down: labels, then pipelines, then shaders.

import { h } from "vktally/dom.js";
import { exact, percent, pipelineName, ratio } from "vktally/format.js";
import { address, toShader } from "vktally/route.js";
import { card, stageColor } from "vktally/widgets.js";
import { groups, hottest, mergeParts, sum } from "vktally/work.js";

/** Narrower boxes could not be seen or clicked. */
const MIN_SHARE = 0.003;
/** Deeper labels are reached by going down into the deepest one shown. */
const MAX_LEVELS = 10;

/**
 * @typedef {Counts & {name: string, route: Route, sort: string, stage?: string, inside(): Box[]}} Box
 */

/** @param {View} view @param {Route} route @param {Draw[]} draws @returns {Box[]} */
function shaderBoxes({ profile }, route, draws) {
  return mergeParts(draws).map((part) => {
    const { name, stage } = profile.describe(part.key);
    return {
      ...part,
      name,
      stage,
      sort: "shader",
      route: toShader(route, part.key),
      inside: () => [],
    };
  });
}

/**
 * The labels just inside a route's, and the pipelines that run in it directly.
 * @param {View} view
 * @param {Route} outer
 * @param {Draw[]} draws
 * @returns {Box[]}
 */
function boxesInside(view, outer, draws) {
  const path = outer.labels ?? [];
  const nested = draws.filter(({ kind }) => kind.labels.length > path.length);
  const direct = draws.filter(({ kind }) => kind.labels.length === path.length);
  const labels = groups(nested, ({ kind }) => kind.labels[path.length]).map(([name, own]) => {
    const route = { ...outer, labels: [...path, name] };
    return { ...sum(own), name, sort: "label", route, inside: () => boxesInside(view, route, own) };
  });
  const pipelines = groups(direct, ({ kind }) => kind.pipeline).map(([pipeline, own]) => {
    const route = { ...outer, pipeline };
    return {
      ...sum(own),
      name: pipelineName(own[0].kind),
      sort: "pipeline",
      route,
      inside: () => shaderBoxes(view, route, own),
    };
  });
  return [...labels, ...pipelines];
}

/** @param {View} view @param {Draw[]} draws */
export function icicleCard(view, draws) {
  const { metric, unit } = view;
  const whole = sum(draws).value(metric);
  /** @param {Box[]} boxes @param {bigint} outer @param {number} level @returns {HTMLElement} */
  const row = (boxes, outer, level) => {
    const wide = hottest(boxes, metric).filter(
      (box) => ratio(box.value(metric), whole) >= MIN_SHARE,
    );
    const rest = outer - sum(wide).value(metric);
    const width = (/** @type {bigint} */ value) => `width: ${100 * ratio(value, outer)}%`;
    const columns = wide.map((box) => {
      const value = box.value(metric);
      const share = percent(ratio(value, whole));
      const title = `${box.sort} ${box.name}\n${exact(value)} ${unit}, ${share}`;
      const link = {
        class: `box ${box.sort}`,
        href: address(box.route),
        title,
        style: box.stage && stageColor(box.stage),
      };
      const below = level < MAX_LEVELS && !box.stage && row(box.inside(), value, level + 1);
      return h(
        "div",
        { style: width(value) },
        h("a", link, h("span", {}, box.name, h("small", {}, share))),
        below,
      );
    });
    const title = `${exact(rest)} ${unit} in parts too small to show`;
    return h(
      "div",
      { class: "level" },
      columns,
      rest > 0n && h("div", { style: width(rest) }, h("span", { class: "box rest", title })),
    );
  };
  const picture = h(
    "div",
    { class: "icicle" },
    row(boxesInside(view, view.route, draws), whole, 1),
  );
  return whole > 0n && card("Where the work went", "labels › pipelines › shaders", picture);
}
