/** The blocks of a result: headings, paragraphs, facts and tables. */

import { counted, element, scroller } from "./dom.js";
import { sentence } from "./sentences.js";

/** @import { Block, Context, Table } from "./types.js" */

const MOST_ROWS_UNFOLDED = 6;

/**
 * The first sentence, the table that goes beside the picture, and what is folded away: the facts,
 * and long tables on other subjects. Without data, those may be the answer itself.
 * @param {Block[]} blocks
 * @param {boolean} isAnalysis
 */
export function arranged(blocks, isAnalysis) {
  const lead = blocks[0]?.kind === "text" ? blocks[0].text : "";
  const body = blocks.slice(lead ? 1 : 0);
  const tables = body.filter((block) => block.kind === "table");
  const whole = isAnalysis && !body.some(({ kind }) => kind === "heading");
  const table = whole && body[0] === tables[0] ? tables[0] : undefined;
  const sidelines = tables
    .slice(1)
    .filter((each) => whole && each.text && each.length > MOST_ROWS_UNFOLDED);
  const outline = body.filter(({ kind }) => isAnalysis && (kind === "facts" || kind === "heading"));
  const facts = outline.filter(
    ({ kind }, at) => kind === "facts" || outline[at + 1]?.kind === "facts",
  );
  /** @type {Set<Block | undefined>} */
  const placed = new Set([table, ...sidelines, ...facts.filter(({ kind }) => kind === "facts")]);
  return { lead, table, sidelines, facts, rest: body.filter((block) => !placed.has(block)) };
}

/** @param {Table} table */
export function titleOf({ text }) {
  return text.replace(/:$/, "");
}

/**
 * @param {Block} block
 * @param {Context} context
 */
export function blockFor(block, context) {
  switch (block.kind) {
    case "heading":
      return element("h3", {}, block.text);
    case "text":
      return element("p", {}, sentence(block.text, context));
    case "facts": {
      const items = block.items.flatMap(([label, text]) => [
        element("dt", {}, label),
        element("dd", {}, sentence(text, context)),
      ]);
      return element("dl", {}, items);
    }
    default:
      return tableFor(block);
  }
}

/** @param {Table} given */
export function tableFor(given) {
  const { text, columns, rows, length } = given;
  const kind = (/** @type {number} */ at) => columns[at].numeric && "numeric";
  const head = columns.map(({ name }, at) =>
    element(name ? "th" : "td", { scope: name ? "col" : null, class: kind(at) }, name),
  );
  const body = rows.map((row) =>
    element(
      "tr",
      {},
      row.map((cell, at) => element("td", { class: kind(at) }, cell)),
    ),
  );
  const table = element(
    "table",
    {},
    element("thead", {}, element("tr", {}, head)),
    element("tbody", {}, body),
  );
  const rest = `These are the first ${rows.length} of ${counted(length, "row")}.`;
  return element(
    "div",
    { class: "stack" },
    text && element("h3", {}, titleOf(given)),
    scroller(text || "Table", table),
    length > rows.length && element("p", { class: "hint" }, rest),
  );
}
