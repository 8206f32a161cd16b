// Builds elements. Strings only ever become text nodes and attribute values, never markup.

/** @typedef {Record<string, string | number | false | null | undefined>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value || value === 0) element.setAttribute(name, String(value));
  }
  append(element, children);
  return element;
}

/** @param {Element} element @param {Child} child */
function append(element, child) {
  if (Array.isArray(child)) child.forEach((each) => append(element, each));
  else if (child) element.append(child);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function h(tag, attributes, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export function svg(tag, attributes, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Replaces what an element holds.
 * @param {Element} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren();
  append(element, children);
}

/**
 * The position that a key moves to in a list, or null if it is not a key that moves.
 * @param {KeyboardEvent} event
 * @param {{at: number, count: number, page: number, back: string, forth: string}} list
 */
export function moved(event, { at, count, page, back, forth }) {
  const targets = {
    [back]: at - 1,
    [forth]: at + 1,
    PageUp: at - page,
    PageDown: at + page,
    Home: 0,
    End: count,
  };
  const target = new Map(Object.entries(targets)).get(event.key);
  if (target === undefined || event.altKey || event.metaKey || count === 0) return null;
  event.preventDefault();
  return Math.max(0, Math.min(count - 1, target));
}
