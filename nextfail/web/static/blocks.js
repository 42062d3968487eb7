/** The blocks of a result: headings, paragraphs, facts and tables. */

import { counted, element, scroller } from "./dom.js";
import { sentence } from "./sentences.js";

/** @import { Block, Context, Table } from "./types.js" */

const MOST_ROWS_UNFOLDED = 6;

/**
 * The blocks under each heading: the first sentence, the table that goes beside the picture, and
 * what is folded away: the facts, and long tables on other subjects. Without data, those may be the
 * answer itself.
 * @param {Block[]} blocks
 * @param {boolean} isAnalysis
 */
export function sections(blocks, isAnalysis) {
  /** @type {{heading: string, body: Block[]}[]} */
  const parts = [{ heading: "", body: [] }];
  for (const block of blocks) {
    if (block.kind === "heading") parts.push({ heading: block.text, body: [] });
    else parts[parts.length - 1].body.push(block);
  }
  return parts.map(({ heading, body }) => {
    const lead = body[0]?.kind === "text" ? body[0] : undefined;
    const tables = body.filter((block) => block.kind === "table").filter(() => isAnalysis);
    const table = body[lead ? 1 : 0] === tables[0] ? tables[0] : undefined;
    const sidelines = tables
      .slice(1)
      .filter(({ text, length }) => text && length > MOST_ROWS_UNFOLDED);
    const facts = body.filter(({ kind }) => isAnalysis && kind === "facts");
    const placed = new Set([lead, table, ...sidelines, ...facts]);
    const rest = body.filter((block) => !placed.has(block));
    return { heading, lead: lead?.text ?? "", table, sidelines, facts, rest };
  });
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
