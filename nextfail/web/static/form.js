/** Fields: the few that matter most, and the rest in a fold, under their headings. */

import { element, fill } from "./dom.js";
import { fieldFor } from "./fields.js";

/** @import { Context, Field } from "./types.js" */

export class Form {
  #leading = element("div", { class: "fields" });
  #rest = element("div");
  #summary = element("summary");
  #fold = element("details", {}, this.#summary, this.#rest);
  /** @type {Map<string, HTMLElement>} */
  #shown = new Map();
  /** @type {Field[]} */
  #folded = [];
  #layout = "";
  #context;
  #title;
  element = element("div", { class: "step-body" }, this.#leading, this.#fold);

  /**
   * @param {Context} context
   * @param {string} title That of the fold.
   */
  constructor(context, title) {
    this.#context = context;
    this.#title = title;
  }

  /**
   * Show the fields with their present values. One that is being used is left alone.
   * @param {Field[]} fields
   * @param {string[]} leading
   * @param {string} [subject] What the fields belong to; for another, all are made anew.
   */
  show(fields, leading, subject = "") {
    const layout = JSON.stringify([subject, fields.map(({ name }) => name), leading]);
    const before = this.#shown;
    this.#folded = fields.filter(({ name }) => !leading.includes(name));
    this.#shown = new Map();
    for (const field of fields) {
      const old = layout === this.#layout ? before.get(field.name) : undefined;
      const made = old?.contains(document.activeElement) ? old : fieldFor(field, this.#context);
      if (made !== old) old?.replaceWith(made);
      this.#shown.set(field.name, made);
    }
    if (layout !== this.#layout) this.#arrange(leading);
    this.#layout = layout;
    this.count();
  }

  close() {
    this.#fold.open = false;
  }

  /** Say how many of the folded options are set, so that none works unseen. */
  count() {
    const set = this.#folded.filter(({ name }) => this.#context.get(name) !== undefined).length;
    this.#summary.textContent = set ? `${this.#title} (${set} set)` : this.#title;
  }

  /** @param {string} name */
  reveal(name) {
    const field = this.#shown.get(name);
    if (!field) return false;
    this.#fold.open ||= this.#fold.contains(field);
    /** @type {HTMLElement | null} */ (
      field.querySelector("input:not([hidden]), select, button")
    )?.focus();
    field.scrollIntoView({ block: "center" });
    return true;
  }

  /** Whether no field has a plain fault. If one has, it is shown. */
  check() {
    const faulty = [...this.#shown].find(([, field]) => field.querySelector("[aria-invalid=true]"));
    return !faulty || !this.reveal(faulty[0]);
  }

  /** @param {string[]} leading */
  #arrange(leading) {
    const groups = [...new Set(this.#folded.map(({ group }) => group))];
    groups.sort((a, b) => rank(a) - rank(b));
    const fieldset = (/** @type {string} */ group) => {
      const fields = this.#folded.filter((field) => field.group === group);
      const grid = element(
        "div",
        { class: "fields" },
        fields.map(({ name }) => this.#shown.get(name)),
      );
      return element("fieldset", { class: "group" }, element("legend", {}, group), grid);
    };
    fill(
      this.#leading,
      leading.map((name) => this.#shown.get(name)),
    );
    fill(this.#rest, groups.map(fieldset));
    this.#fold.hidden = !groups.length;
  }
}

/** @param {string} group */
function rank(group) {
  return { Question: -1, Methods: 1 }[group] ?? 0;
}
