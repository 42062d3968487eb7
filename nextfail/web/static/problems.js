/** A refusal as a question that can be answered in place, and a warning with its remedies. */

import { button, element, instead } from "./dom.js";
import { fieldFor } from "./fields.js";
import { isUpload } from "./files.js";
import { mentions, offers, sentence } from "./sentences.js";
import { phrase } from "./values.js";

/** @import { Offer } from "./sentences.js" */
/** @import { Context, Options, Problem } from "./types.js" */

const MOST_FIELDS = 3;

/**
 * Nothing is chosen beforehand.
 * @param {Problem} problem
 * @param {Context} context
 * @param {(changes: Options) => void} apply
 * @param {Offer[]} [remedies]
 */
export function question(problem, context, apply, remedies = offers(problem, context)) {
  const named = new Set([
    problem.option ?? "",
    ...mentions(problem.message).map(({ name }) => name),
  ]);
  const fields = [...named].flatMap((name) => context.field(name) ?? []);
  const isSet = (/** @type {string} */ name) => name !== "data" && context.get(name) !== undefined;
  const retractions = fields
    .filter((field) => isSet(field.name) && !field.required && problem.code !== "missing-option")
    .map((field) => ({
      label: `Leave out “${phrase(field, context.get(field.name))}”`,
      changes: { [field.name]: undefined },
    }));
  const offered = new Set(remedies.flatMap(({ changes }) => Object.keys(changes)));
  const typed = fields.filter(({ name, control }) => !offered.has(name) && control !== "switch");

  /** @type {Options} */
  const draft = {};
  /** @type {Context} */
  const drafting = {
    field: (name) => context.field(name),
    get: (name) => (name in draft ? draft[name] : context.get(name)),
    set: (changes) => {
      Object.assign(draft, changes);
      if (Object.values(changes).some(isUpload)) apply(draft);
    },
    catalog: context.catalog,
    families: context.families,
    preview: context.preview,
  };
  // Where the sentence lists all the choices, what else it names is asked in its turn.
  const asked = problem.choices && offered.size ? [] : typed.slice(0, MOST_FIELDS);
  const form = element(
    "form",
    { novalidate: true },
    element(
      "div",
      { class: "fields" },
      asked.map((field) => fieldFor(field, drafting)),
    ),
    asked.some(({ control }) => control !== "file") &&
      element("div", { class: "row" }, element("button", {}, "Use this")),
  );
  form.addEventListener(
    "submit",
    instead(() => form.querySelector("[aria-invalid=true]") || apply(draft)),
  );
  return element(
    "div",
    { class: "problem" },
    element("p", {}, sentence(problem.message, context)),
    buttons([...remedies, ...retractions], apply),
    asked.length > 0 && form,
  );
}

/**
 * @param {Problem} warning
 * @param {Context} context
 * @param {{apply: (changes: Options) => void, reveal: (name: string) => void}} [actions]
 * @param {Offer[]} [remedies]
 */
export function caution(warning, context, actions, remedies = offers(warning, context)) {
  const label = element("span", { class: "unseen" }, "Caution: ");
  return element(
    "div",
    { class: "problem caution" },
    element("p", {}, label, sentence(warning.message, context, actions?.reveal)),
    actions && buttons(remedies, actions.apply),
  );
}

/**
 * @param {Offer[]} remedies
 * @param {(changes: Options) => void} apply
 */
function buttons(remedies, apply) {
  const made = remedies.map(({ label, changes, hint }) =>
    button(label, () => apply(changes), hint ? { title: hint } : {}),
  );
  return made.length > 0 && element("div", { class: "row" }, made);
}
