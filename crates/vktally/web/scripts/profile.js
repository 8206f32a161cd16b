// The profile, unpacked from the page piece by piece as it is visited.

import { commandsIn } from "vktally/executions.js";
import { countsAt, groups, sum, total, workRows } from "vktally/work.js";

const PACKETS = document.querySelectorAll('script[type="text/plain"]');

/** @template T @param {number} packet @returns {Promise<T>} */
function unpack(packet) {
  const binary = atob(PACKETS[packet].textContent ?? "");
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")),
  ).json();
}

/** @param {Lines} lines @returns {Listing} */
function toListing({ file, number, text, code, active, metrics }) {
  const lines = number.map((number, row) => {
    return {
      number,
      text: text[row],
      code: code[row],
      active: active[row],
      ...countsAt(metrics, row),
    };
  });
  return { file, lines };
}

/** @param {Spirv} spirv @param {Line[]} lines @returns {Routine[]} */
function toRoutines(spirv, lines) {
  const rows = new Map(lines.map((line, row) => [line.number, row]));
  const blocks = spirv.blocks.map((block, row) => {
    const first = rows.get(block.first) ?? lines.length;
    const own = lines.slice(first, first + block.last - block.first + 1);
    return { ...block, lines: own, ...countsAt(spirv.blockMetrics, row) };
  });
  return groups(blocks, (block) => block.function).map(([start, own]) => {
    return {
      start,
      name: spirv.functions[start] ?? `function at ${start}`,
      blocks: own,
      ...sum(own),
    };
  });
}

export class Profile {
  static async open() {
    return new Profile(await unpack(PACKETS.length - 1));
  }

  /** @type {Map<string, Listing[]>} */
  #sources = new Map();
  /**
   * The frame last visited.
   * @type {{frame: Frame, draws: Draw[]} | undefined}
   */
  #visited;

  /** @param {Summary} summary */
  constructor(summary) {
    const { frames, kinds, shaders, shaderMetrics } = summary;
    this.summary = summary;
    /** @type {Frame[]} */
    this.frames = workRows(frames.work).map((work, row) => {
      return { ...work, number: String(frames.number[row]), packets: frames.packets[row] };
    });
    /**
     * All commands, with a row for each kind.
     * @type {Draw[]}
     */
    this.kinds = workRows(kinds.work).map((work, row) => ({ ...work, kind: kinds.kind[row] }));
    /** @type {Map<string, Shader>} */
    this.shaders = new Map(
      shaders.map((shader, row) => [shader.id, { ...shader, ...countsAt(shaderMetrics, row) }]),
    );
    this.total = total(this.frames);
  }

  /**
   * A shader whose counts made no sense is known only by its id.
   * @param {string} id
   */
  describe(id) {
    return this.shaders.get(id) ?? { name: id, stage: "unknown" };
  }

  /**
   * The commands of a frame, in order.
   * @param {Frame} frame
   */
  async commands(frame) {
    if (this.#visited?.frame === frame) return this.#visited.draws;
    const pieces = [];
    for (const packet of frame.packets) pieces.push(commandsIn(await unpack(packet), frame.number));
    const draws = pieces.flat().map((draw, number) => ({ ...draw, number }));
    this.#visited = { frame, draws };
    return draws;
  }

  /** @param {Shader} shader */
  async sources({ id, source }) {
    if (source !== null && !this.#sources.has(id)) {
      /** @type {Lines[]} */
      const files = await unpack(source);
      this.#sources.set(id, files.map(toListing));
    }
    return this.#sources.get(id) ?? [];
  }

  /**
   * Its instructions, as a listing and by function.
   * @param {Shader} shader
   */
  async spirv(shader) {
    /** @type {Spirv} */
    const spirv = await unpack(shader.spirv);
    const files = await this.sources(shader);
    const numbered = files.map(({ lines }) => new Map(lines.map((line) => [line.number, line])));
    const listing = toListing(spirv.lines);
    spirv.locations.forEach((place, row) => {
      const line = place && numbered[place[0]].get(place[1]);
      if (place && line) listing.lines[row].place = { file: files[place[0]].file, line };
    });
    return { listing, routines: toRoutines(spirv, listing.lines) };
  }

  /** @param {HeatLayer} layer @returns {Promise<Count[]>} */
  pixels(layer) {
    return unpack(layer.pixels);
  }
}
