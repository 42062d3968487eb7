/** The choice of a question, and its options. Both tabs have one. */

import { element, fill, instead } from "./dom.js";
import { unitOf } from "./fields.js";
import { Form } from "./form.js";
import { mentions, sentence } from "./sentences.js";
import { phrase } from "./values.js";

/** @import { Settings } from "./settings.js" */
/** @import { Problem, Question } from "./types.js" */

export class Asking {
  /** @type {Record<string, Problem>} What each question would be refused for. */
  obstacles = {};
  #settings;
  #parts;
  #onchoose;
  #need = element("div", { class: "problem" });

  /**
   * @param {Settings} settings
   * @param {{tiles: HTMLElement, form: HTMLElement}} parts
   * @param {{onchoose: () => void, onask: () => void}} listeners
   */
  constructor(settings, parts, { onchoose, onask }) {
    this.#settings = settings;
    this.#parts = parts;
    this.#onchoose = onchoose;
    this.form = new Form(settings, "More options");
    const submit = element(
      "div",
      { class: "row" },
      element("button", { class: "primary" }, "Answer"),
    );
    fill(parts.form, this.#need, this.form.element, submit);
    parts.form.addEventListener(
      "submit",
      instead(() => this.form.check() && onask()),
    );
  }

  /** @param {string} name */
  choose(name) {
    this.#settings.question = this.#settings.questions.find((each) => each.name === name);
    this.#onchoose();
    this.show();
  }

  show() {
    const settings = this.#settings;
    const { question } = settings;
    fill(
      this.#parts.tiles,
      settings.questions.map((each) => this.#tile(each)),
    );
    this.#parts.form.hidden = !question?.fields.length;
    if (!question) return;
    const obstacle = this.obstacles[question.name];
    const wanted = obstacle?.option
      ? [obstacle.option, ...mentions(obstacle.message).map(({ name }) => name)]
      : [];
    const isPlain =
      !obstacle ||
      (obstacle.code === "missing-option" &&
        wanted.some((name) => question.leading.includes(name)));
    const leading = [
      ...question.leading,
      ...(isPlain ? [] : wanted),
      ...(settings.get("stress") ? ["use"] : []),
    ];
    const own = question.fields
      .map(({ name }) => name)
      .filter((name) => !settings.isOfReading(name));
    const fields = [...new Set([...own, ...leading])].flatMap((name) => settings.field(name) ?? []);
    fill(this.#need, !isPlain && element("p", {}, sentence(obstacle.message, settings)));
    this.#need.hidden = isPlain;
    this.form.show(fields, [...new Set(leading)], question.name);
  }

  /** The question and the options that were set, in a line. */
  line() {
    const settings = this.#settings;
    const parts = (settings.question?.fields ?? []).flatMap((field) => {
      const value = settings.isOfReading(field.name) ? undefined : settings.get(field.name);
      const unit = field.time && [value].flat().every(Number.isFinite) ? unitOf(settings) : "";
      const fitted =
        value === 1 && settings.catalog.units.includes(unit) ? unit.slice(0, -1) : unit;
      return value === undefined ? [] : [`${phrase(field, value)} ${fitted}`.trim()];
    });
    return [settings.question?.title, parts.join(" · ")].join(" ");
  }

  /**
   * A question is ruled out only if no option could help.
   * @param {Question} question
   */
  #tile({ name, title, summary }) {
    const settings = this.#settings;
    const obstacle = this.obstacles[name];
    const checked = settings.question?.name === name;
    const reason = obstacle && !obstacle.option && obstacle.message;
    const id = `ask-${name}`;
    const radio = element("input", {
      type: "radio",
      id,
      name: this.#parts.tiles.id,
      checked,
      disabled: Boolean(reason) && !checked,
      "aria-labelledby": `${id}-title`,
      "aria-describedby": `${id}-hint`,
      onchange: () => this.choose(name),
    });
    const hint = element(
      "span",
      { class: "hint", id: `${id}-hint` },
      sentence(reason || summary, settings),
    );
    return element(
      "label",
      { class: "tile" },
      radio,
      element("span", { id: `${id}-title` }, title),
      hint,
    );
  }
}
