// Colours a line of GLSL, HLSL, Slang, WGSL or SPIR-V by its words alone.

import { h } from "vktally/dom.js";

const KEYWORDS = `alias break buffer case cbuffer const continue continuing default discard do else enable
  false flat fn for groupshared highp if import in inout layout let loop lowp mediump out override precise
  precision public readonly register restrict return shared static struct switch true uniform var while writeonly`;

/** The first that matches wins. The names are classes. */
const SOURCE_TOKENS = {
  comment: /\/\/.*|\/\*.*?(?:\*\/|$)/,
  string: /"(?:[^"\\]|\\.)*"?/,
  keyword: new RegExp(`#\\s*\\w+|@\\w+|\\b(?:${KEYWORDS.split(/\s+/).join("|")})\\b`),
  type: /\b(?:void|[biudhf]?\d{0,2}(?:vec|mat)[234](?:x[234])?[fiuh]?|(?:bool|u?int|float|half|double)(?:\d+_t|\d(?:x\d)?)?|[fiu](?:16|32|64)|[iu]?(?:sampler|image|texture)(?:[123]D|Cube|Buffer|_)\w*|(?:RW)?(?:Texture|StructuredBuffer|SamplerState)\w*)\b/,
  call: /\b[A-Za-z_]\w*(?=\()/,
  number: /\b\d[\w.]*|\.\d\w*/,
};

const SPIRV_TOKENS = {
  string: SOURCE_TOKENS.string,
  name: /%[^\s"]+/,
  keyword: /\bOp(?:Label|Branch|Switch|Return|Kill|Function|Loop|Selection)\w*/,
  call: /\bOp\w+/,
  number: SOURCE_TOKENS.number,
};

/** Longer lines are cut here, as generated source may have megabytes on one. */
export const MAX_LINE = 2000;

/** @param {Record<string, RegExp>} tokens */
function highlighter(tokens) {
  const names = Object.keys(tokens);
  const pattern = new RegExp(
    Object.values(tokens)
      .map(({ source }) => `(${source})`)
      .join("|"),
    "g",
  );
  return (/** @type {string} */ line) => {
    const text = line.length > MAX_LINE ? `${line.slice(0, MAX_LINE)}…` : line;
    const code = h("code", {});
    let end = 0;
    for (const match of text.matchAll(pattern)) {
      const name = names[match.slice(1).findIndex(Boolean)];
      code.append(text.slice(end, match.index), h("span", { class: name }, match[0]));
      end = match.index + match[0].length;
    }
    code.append(text.slice(end));
    return code;
  };
}

export const highlightSource = highlighter(SOURCE_TOKENS);
export const highlightSpirv = highlighter(SPIRV_TOKENS);

/**
 * Like `highlightSource`, but it knows the comments that span a file's lines.
 * @param {Line[]} lines
 */
export function fileHighlighter(lines) {
  /**
   * How many characters at the start of a line are in an earlier line's comment.
   * @type {Map<Line, number>}
   */
  const commented = new Map();
  let open = false;
  for (const line of lines) {
    const close = line.text.indexOf("*/");
    if (open) commented.set(line, close < 0 ? line.text.length : close + 2);
    if (open && close < 0) continue;
    const comments = line.text.slice(commented.get(line)).match(/\/\/.*|\/\*.*?(?:\*\/|$)/g);
    const last = comments?.at(-1) ?? "";
    open = last.startsWith("/*") && !last.slice(2).endsWith("*/");
  }
  return (/** @type {Line} */ line) => {
    const start = commented.get(line) ?? 0;
    const code = highlightSource(line.text.slice(start));
    if (start)
      code.prepend(h("span", { class: "comment" }, line.text.slice(0, Math.min(start, MAX_LINE))));
    return code;
  };
}
