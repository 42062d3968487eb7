/** Where each part of a result goes. */

import { blockFor, sections, titleOf } from "./blocks.js";
import { counted, element, fold } from "./dom.js";
import { sentence } from "./sentences.js";

/** @import { Block, Context, Question, View } from "./types.js" */

const LONGEST_HEADLINE = 170;

/**
 * @param {Question} question
 * @param {View} view
 * @param {Context} context
 */
export function laidOut(question, view, context) {
  const made = (/** @type {Block} */ block) => blockFor(block, context);
  const title = (/** @type {string} */ text) => text && element("h3", {}, text);
  const leadOf = (/** @type {string} */ text, /** @type {boolean} */ large) =>
    text &&
    element("p", { class: large ? "lead" : "lead small", tabindex: "-1" }, sentence(text, context));
  const parts = sections(view.blocks, question.analysis);
  const headings = parts.map(({ heading }) => heading);

  const body = parts.flatMap(({ heading, lead, table, rest, sidelines }) => {
    const own = view.pictures.filter(
      ({ name }) => heading === (headings.includes(name) ? name : ""),
    );
    return [
      title(heading),
      heading && leadOf(lead, false),
      element("div", { class: "exhibit" }, figures(question, own), table && made(table)),
      ...rest.map(made),
      element(
        "div",
        { class: "folds" },
        sidelines.map((each) => fold(titleOf(each), [made({ ...each, text: "" })])),
      ),
    ];
  });
  if (view.undrawn) {
    body.push(
      element("p", { class: "hint" }, `The report has ${counted(view.undrawn, "more picture")}.`),
    );
  }
  const facts = parts.flatMap((each) =>
    each.facts.length ? [title(each.heading), ...each.facts.map(made)] : [],
  );
  // Of a long answer, the first sentence alone is set large.
  const { lead } = parts[0];
  const end = lead.length > LONGEST_HEADLINE ? lead.search(/(?<=\.) (?=[A-Z])/) : -1;
  const [first, more] = end < 0 ? [lead, ""] : [lead.slice(0, end), lead.slice(end + 1)];
  return {
    headline: leadOf(first, first.length <= LONGEST_HEADLINE),
    more: more && element("p", { class: "more" }, sentence(more, context)),
    body,
    assumptions: facts.length > 0 && fold("Assumptions", facts),
  };
}

/**
 * @param {Question} question
 * @param {View["pictures"]} pictures
 */
function figures(question, pictures) {
  const images = pictures.map(({ name, source }) => {
    const alt = `Chart of ${question.picture || "the answer"}${name && `, for ${name}`}`;
    return element("figure", {}, element("img", { src: source, alt, width: "720", height: "440" }));
  });
  return images.length > 0 && element("div", { class: "pictures" }, images);
}
