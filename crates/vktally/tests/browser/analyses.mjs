// The demo's heat maps and its active lanes.

import assert from "node:assert/strict";
import { browse, exact, report } from "./kit.mjs";

const lines = report("line");
const draws = report("draw").rows.filter(({ frame, pass }) => frame === 1 && pass === 0);

await browse(async (reader, page) => {
  await reader.click(page.getByRole("link", { name: "Frame 1 › Pass 0" }));
  // With lanes to count, lit.frag has more counters than there are metrics.
  const ranked = draws.sort((a, b) => b.ops - a.ops).map(({ ops }) => [exact(ops)]);
  assert.deepEqual(await reader.rows("Draws and dispatches", "ops"), ranked);

  // A map adds up to the work of the pass's fragments.
  const shaders = await reader.rows("Shaders", "stage", "ops", "invocations");
  const [, ops, fragments] = shaders.find(([stage]) => stage === "fragment");
  const [opsMap, overdraw] = await page.locator("figure").all();
  assert.ok((await opsMap.locator(".aside").textContent()).startsWith(`${ops} ops,`));
  assert.ok((await overdraw.locator(".aside").textContent()).startsWith(`${fragments} fragments,`));

  // So does the picture, when it is read by its legend.
  await overdraw.scrollIntoViewIfNeeded();
  await overdraw.locator("canvas:not([aria-busy])").hover();
  assert.match(
    await overdraw.locator(".aside").textContent(),
    /^[1-9] fragments? at \(3[12]\d, 1[78]\d\)$/,
  );
  const painted = await overdraw.evaluate((figure) => {
    const boxes = [...figure.querySelectorAll(".map-boxes span")];
    const legend = new Map(
      boxes.map((box) => [box.style.getPropertyValue("--color"), +box.textContent]),
    );
    const canvas = figure.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let sum = 0;
    for (let at = 0; at < data.length; at += 4)
      sum += legend.get(`rgb(${data[at]} ${data[at + 1]} ${data[at + 2]})`);
    return sum;
  });
  assert.equal(exact(painted), fragments);

  await reader.open("Shaders", "lit.frag");
  const shown = new Map(await reader.rows("Source", "line", "active"));
  const measured = lines.rows.filter((row) => row.file.endsWith("lit.frag") && row.present_lanes);
  assert.ok(measured.some((row) => row.active_lanes < row.present_lanes));
  for (const { line, active_lanes, present_lanes } of measured) {
    const percent = parseFloat(shown.get(String(line)).replace(/^[<>]/, ""));
    assert.ok(
      Math.abs(percent - (100 * active_lanes) / present_lanes) <= 0.1,
      `line ${line}: ${percent}`,
    );
  }
  await reader.click(
    page.getByRole("region", { name: "Divergent branches" }).getByRole("link").first(),
  );
  assert.match(await page.locator(".listing [aria-selected] code").textContent(), /\b(if|for) \(/);
});
