/** A sentence names options in backticks. Here they become labels, links and offers. */

import { button, element } from "./dom.js";
import { parsed, phrase } from "./values.js";

/** @import { Context, Options, Problem } from "./types.js" */
/** @typedef {{label: string, changes: Options, hint?: string}} Offer */

const MENTION = /`([a-z][a-z_]*)(?:=([^`]+))?`/g;
// Options that stand side by side are to be given together.
const RUN = /`[a-z][a-z_]*=[^`]+`(?: `[a-z][a-z_]*=[^`]+`)*/g;

/** @param {string} text */
export function mentions(text) {
  return [...text.matchAll(MENTION)].map((found) => ({
    name: found[1],
    value: /** @type {string | undefined} */ (found[2]?.replace(/^'(.*)'$/, "$1")),
    start: found.index,
    end: found.index + found[0].length,
  }));
}

/**
 * @param {string} text
 * @param {Context} context
 * @param {(name: string) => void} [reveal] With this, an option is a link to its field.
 */
export function sentence(text, context, reveal) {
  const { reading, questions } = context.catalog;
  /** @type {(string | Node)[]} */
  const pieces = [];
  let done = 0;
  for (const { name, value, start, end } of mentions(text)) {
    const own = context.field(name);
    const field =
      own ?? [...reading, ...questions.flatMap((q) => q.fields)].find((f) => f.name === name);
    if (!field) continue;
    const label = value === undefined ? field.label : phrase(field, value === "True" || value);
    const linked = reveal && own && value === undefined && own.control !== "switch";
    pieces.push(
      value === undefined
        ? text.slice(done, start)
        : text.slice(done, start).replace(/give $/, "choose "),
      linked ? button(label, () => reveal(name), { class: "link" }) : element("b", {}, label),
    );
    done = end;
  }
  return [...pieces, text.slice(done)];
}

/**
 * The remedies that one click can apply: a problem's choices, and the values in its sentence.
 * @param {Problem} problem
 * @param {Context} context
 * @returns {Offer[]}
 */
export function offers({ message, option, choices }, context) {
  /** @type {{name: string, value?: string}[][]} */
  const remedies = [
    ...(choices ?? []).map((value) => [{ name: option ?? "", value }]),
    ...[...message.matchAll(RUN)].map((run) => mentions(run[0])),
    ...mentions(message)
      .filter(({ value }) => value === undefined)
      .flatMap(({ name }) => valuesOf(name, context, !choices && name === option))
      .map((each) => [each]),
  ];
  const found = new Map();
  for (const remedy of remedies) {
    const settings = remedy.flatMap(({ name, value }) => {
      const field = context.field(name);
      return field ? [{ field, value: parsed(field, value ?? "") }] : [];
    });
    const isNew = settings.some(({ field, value }) => value !== context.get(field.name));
    if (settings.length < remedy.length || !isNew) continue;
    const label = settings.map(({ field, value }) => phrase(field, value)).join(", ");
    const changes = Object.fromEntries(settings.map(({ field, value }) => [field.name, value]));
    found.set(label, { label, changes });
  }
  return [...found.values()];
}

/**
 * What to offer for an option that is named with no value.
 * @param {string} name
 * @param {Context} context
 * @param {boolean} isSubject Whether the problem is about it, and lists no choices of its own.
 */
function valuesOf(name, context, isSubject) {
  const field = context.field(name);
  if (field?.control === "switch") return context.get(name) ? [] : [{ name, value: "True" }];
  return isSubject ? (field?.choices ?? []).map((value) => ({ name, value })) : [];
}
