// A sortable table that puts only the rows in sight into the document.

import { fill, h, moved } from "vktally/dom.js";
import { compare } from "vktally/work.js";

/** Browsers cap an element's height, so a longer table scrolls by more than a pixel per pixel. */
const MAX_HEIGHT = 8_000_000;
const SPARE_ROWS = 12;
let tablesMade = 0;

/**
 * @template T
 * @typedef {object} TableOptions
 * @property {string} label
 * @property {Column<T>[]} columns
 * @property {T[]} rows
 * @property {(row: T) => void} [open] for a click, or Enter
 * @property {(row: T) => void} [select] for a click, or the arrow keys
 * @property {(row: T) => Record<string, string | false>} [attributes] of a row's element
 * @property {string} [look] a class
 * @property {number} [rowHeight] in pixels
 * @property {number} [whole] up to this many rows are all in the document, for the browser's search
 */

/** @template T */
export class Table {
  #options;
  #rows;
  #rowHeight;
  #id = `table${tablesMade++}`;
  #head = h("div", { class: "row head", role: "row", "aria-rowindex": 1 });
  #body = h("div", { class: "body", role: "rowgroup" });
  /** The position of the selected row. */
  #at = -1;
  /** Which rows are in the document, and where. */
  #window = "";

  /** @param {TableOptions<T>} options */
  constructor(options) {
    const { label, columns, rows, look = "", rowHeight = 32 } = options;
    this.#options = options;
    this.#rows = rows;
    this.#rowHeight = rowHeight;
    const style = `--columns: ${columns.map(({ width }) => width).join(" ")}; --row: ${rowHeight}px`;
    const grid = {
      role: "grid",
      tabindex: 0,
      "aria-label": label,
      "aria-rowcount": rows.length + 1,
    };
    this.element = h(
      "div",
      { class: `table ${look}`, style, ...grid },
      h("div", { class: "sheet" }, this.#head, this.#body),
    );
    this.#body.style.height = `${Math.min(rows.length * rowHeight, MAX_HEIGHT)}px`;
    this.#head.append(...columns.map((column) => this.#header(column)));
    this.element.addEventListener("scroll", () => this.#draw(), { passive: true });
    this.element.addEventListener("keydown", (event) => this.#press(event));
    this.#body.addEventListener("click", (event) => this.#click(event));
    const sorted = columns.find((column) => column.sorted);
    if (sorted) this.#sort(sorted);
    else this.#draw();
  }

  /**
   * Selects a row and scrolls it to the middle, once the table is laid out.
   * @param {T} row
   */
  reveal(row) {
    this.#select(this.#rows.indexOf(row));
    requestAnimationFrame(() =>
      this.#scrollTo((this.#at + 0.5) * this.#rowHeight - this.#sight() / 2),
    );
  }

  /** @param {Column<T>} column */
  #header(column) {
    const button = column.key && h("button", { type: "button" }, column.title);
    button?.addEventListener("click", () => this.#sort(column));
    return h(
      "div",
      { role: "columnheader", class: column.numeric && "numeric", title: column.about },
      button ?? column.title,
    );
  }

  /**
   * Sorts by a column, or the other way if it is sorted by it already.
   * @param {Column<T>} column
   */
  #sort(column) {
    const header = this.#head.children[this.#options.columns.indexOf(column)];
    const before = header.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : Boolean(column.numeric);
    for (const other of this.#head.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const keyed = this.#options.rows.map((row) => ({ row, key: column.key?.(row) ?? 0 }));
    keyed.sort((a, b) => (descending ? compare(b.key, a.key) : compare(a.key, b.key)));
    this.#rows = keyed.map(({ row }) => row);
    this.#at = -1;
    this.#window = "";
    this.#scrollTo(0);
  }

  /** The height of the rows in sight. */
  #sight() {
    return this.element.isConnected
      ? this.element.clientHeight - this.#head.offsetHeight
      : innerHeight;
  }

  /** How many pixels of rows pass for each one scrolled. */
  #speed() {
    const height = this.#rows.length * this.#rowHeight;
    return height > MAX_HEIGHT ? (height - this.#sight()) / (MAX_HEIGHT - this.#sight()) : 1;
  }

  /** @param {number} top in pixels of rows */
  #scrollTo(top) {
    this.element.scrollTop = top / this.#speed();
    this.#draw();
  }

  #draw() {
    const count = this.#rows.length;
    const top = this.element.scrollTop * this.#speed();
    const whole = count <= (this.#options.whole ?? 50);
    const first = whole ? 0 : Math.max(0, Math.floor(top / this.#rowHeight) - SPARE_ROWS);
    const end = whole
      ? count
      : Math.min(count, first + Math.ceil(innerHeight / this.#rowHeight) + 2 * SPARE_ROWS);
    const shift = this.element.scrollTop - top;
    const wanted = `${first} ${end} ${shift}`;
    if (wanted === this.#window) return;
    this.#window = wanted;
    fill(
      this.#body,
      this.#rows.slice(first, end).map((row, offset) => this.#row(row, first + offset, shift)),
    );
    this.#mark();
  }

  /** @param {T} row @param {number} at @param {number} shift */
  #row(row, at, shift) {
    const { columns, attributes } = this.#options;
    const cells = columns.map((column) =>
      h("div", { role: "gridcell", class: column.numeric && "numeric" }, column.cell(row)),
    );
    const element = h(
      "div",
      { ...attributes?.(row), role: "row", id: `${this.#id}-${at}`, "aria-rowindex": at + 2 },
      cells,
    );
    element.classList.add("row");
    element.style.top = `${at * this.#rowHeight + shift}px`;
    return element;
  }

  #mark() {
    this.#body.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    const selected = this.#body.querySelector(`#${this.#id}-${this.#at}`);
    selected?.setAttribute("aria-selected", "true");
    this.element.setAttribute("aria-activedescendant", selected?.id ?? "");
  }

  /** @param {number} at */
  #select(at) {
    this.#at = at;
    this.#mark();
    this.#options.select?.(this.#rows[at]);
  }

  /** @param {MouseEvent} event */
  #click({ target }) {
    const row = target instanceof Element && target.closest(".row");
    if (!row) return;
    this.#select(Number(row.getAttribute("aria-rowindex")) - 2);
    // A link opens itself, and a drag over text is no click.
    if (!target.closest("a") && getSelection()?.isCollapsed)
      this.#options.open?.(this.#rows[this.#at]);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.target !== this.element) return;
    if (event.key === "Enter" && this.#at >= 0) this.#options.open?.(this.#rows[this.#at]);
    const page = Math.floor(this.#sight() / this.#rowHeight);
    const at = moved(event, {
      at: this.#at,
      count: this.#rows.length,
      page,
      back: "ArrowUp",
      forth: "ArrowDown",
    });
    if (at === null) return;
    const top = this.element.scrollTop * this.#speed();
    this.#scrollTo(
      Math.min(at * this.#rowHeight, Math.max(top, (at + 1) * this.#rowHeight - this.#sight())),
    );
    this.#select(at);
  }
}
