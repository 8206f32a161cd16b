// Finds text in the names of shaders, labels and pipelines, and in source.

import { drawsCard, shadersCard, tableCard, textColumn, valueColumns } from "vktally/columns.js";
import { h } from "vktally/dom.js";
import { fileName } from "vktally/format.js";
import { highlightSource } from "vktally/highlight.js";
import { toLine } from "vktally/route.js";
import { pageTitle } from "vktally/widgets.js";

/** @typedef {(text: string) => boolean} Matches */

/** @param {View} view @param {Matches} matches */
async function linesCard(view, matches) {
  const { profile, route, metric } = view;
  const found = [...profile.shaders.values()].map(async (shader) => {
    return (await profile.sources(shader)).flatMap(({ file, lines }) => {
      return lines.filter((line) => matches(line.text)).map((line) => ({ ...line, shader, file }));
    });
  });
  const rows = (await Promise.all(found)).flat();
  /** @type {Column<typeof rows[number]>[]} */
  const columns = [
    textColumn("line", ({ file, number }) => `${fileName(file)}:${number}`),
    textColumn("shader", ({ shader }) => shader.name),
    {
      title: "source",
      width: "minmax(200px, 4fr)",
      cell: ({ text }) => highlightSource(text.trim()),
    },
    ...valueColumns(view, rows, profile.total.value(metric)),
  ];
  return tableCard("Source", rows, columns, ({ shader, file, number }) =>
    toLine(route, shader.id, file, number),
  );
}

/** @param {View} view @param {string} search @returns {Promise<Child>} */
export async function searchView(view, search) {
  const { profile, metric } = view;
  const wanted = search.trim().toLowerCase();
  /** @type {Matches} */
  const matches = (text) => text.toLowerCase().includes(wanted);
  const shaders = [...profile.shaders.values()].filter(
    ({ name, stage, id }) => [name, stage].some(matches) || id.startsWith(wanted),
  );
  const draws = profile.kinds.filter(({ kind }) =>
    [kind.command, kind.pipeline, ...kind.labels].some(matches),
  );
  const whole = profile.total.value(metric);
  const cards = [
    shadersCard(
      view,
      shaders.map((shader) => ({ ...shader, key: shader.id })),
      whole,
    ),
    drawsCard(view, draws, whole),
    await linesCard(view, matches),
  ];
  return [
    pageTitle(view, h("code", {}, search)),
    cards.some(Boolean) ? cards : h("p", { class: "empty" }, "Nothing matches."),
  ];
}
