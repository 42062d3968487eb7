/** An answer: its progress, then its sentence, cautions, picture and tables, or its refusal. */

import { button, element, fill, fold } from "./dom.js";
import { exportsOf } from "./exports.js";
import { download } from "./files.js";
import { laidOut } from "./layout.js";
import { caution, question as refusal } from "./problems.js";
import { sentence } from "./sentences.js";
import { isPassing, problemOf, work } from "./server.js";
import { only, same } from "./values.js";

/** @import { Settings } from "./settings.js" */
/** @import { Options, Problem, Question, View } from "./types.js" */

/**
 * What an answer can have the rest of the page do. A check that is folded into another has none.
 * @typedef {object} Actions
 * @property {() => void} ask Put the question as it now stands.
 * @property {(name: string) => void} reveal Go to an option's field.
 * @property {() => void} oncancel
 * @property {() => void} [another] Go back to the questions.
 */

const CHECKS = { fit: "Does the model fit?", backtest: "Would it have worked?" };

export class Answer {
  #notice = element("div", { role: "status" });
  #saving = element("div");
  #result = element("div", { class: "result" });
  element = element("div", { class: "answer" }, this.#notice, this.#result);
  #settings;
  #actions;
  #running = new AbortController();
  /** @type {Answer[]} */
  #checks = [];
  /** @type {{question: Question, options: Options} | undefined} */
  #asked;
  #working = false;

  /**
   * @param {Settings} settings
   * @param {Actions} [actions]
   */
  constructor(settings, actions) {
    this.#settings = settings;
    this.#actions = actions;
  }

  /** Stop any work, and show nothing. */
  clear() {
    this.#running.abort();
    this.#checks.splice(0).forEach((check) => check.clear());
    this.#asked = undefined;
    this.#working = false;
    this.element.classList.remove("stale");
    for (const each of [this.#notice, this.#saving, this.#result]) fill(each);
  }

  /**
   * @param {Question} question
   * @param {Options} options
   */
  async ask(question, options) {
    this.clear();
    this.#asked = { question, options };
    this.#working = true;
    const outcome = await this.#work(`view/${question.name}`, options, this.#notice, () => {
      this.clear();
      fill(
        this.#notice,
        "Cancelled. ",
        button("Ask again", () => this.#again(question, options), { class: "link" }),
      );
      this.#actions?.oncancel();
    });
    if (!outcome) return;
    this.#working = false;
    if (outcome.problem) this.#refuse(outcome.problem, () => this.#again(question, options));
    else this.#show(question, options, outcome.result);
    this.markIfStale();
  }

  /** Say so if the question or its data are no longer those that were answered. */
  markIfStale() {
    const [asked, actions, settings] = [this.#asked, this.#actions, this.#settings];
    if (!asked || !actions || this.#working) return;
    const stale = asked.question !== settings.question || !same(asked.options, settings.options());
    if (stale === this.element.classList.contains("stale")) return;
    this.element.classList.toggle("stale", stale);
    const text = "This is out of date: the question or the data have changed. ";
    const notice = element("p", {}, text, button("Answer again", actions.ask, { class: "link" }));
    fill(this.#notice, stale && element("div", { class: "problem caution" }, notice));
  }

  /**
   * @param {Question} question
   * @param {Options} options
   */
  #again(question, options) {
    if (this.#actions) this.#actions.ask();
    else this.ask(question, options);
  }

  /**
   * Show progress in `place` until the work is done. There is no outcome if it was stopped.
   * @param {string} path
   * @param {Options} options
   * @param {HTMLElement} place
   * @param {() => void} oncancel
   * @returns {Promise<{result?: any, problem?: Problem} | undefined>}
   */
  async #work(path, options, place, oncancel) {
    this.#running.abort();
    const running = (this.#running = new AbortController());
    const bar = element("progress", { "aria-label": "Progress" });
    const cancel = button("Cancel", () => {
      running.abort();
      oncancel();
    });
    fill(place, element("div", { class: "working" }, "Working…", bar, cancel));
    const onprogress = (/** @type {number} */ done, /** @type {number} */ total) => {
      if (total > 1) bar.value = done / total;
    };
    const outcome = await work(path, options, { signal: running.signal, onprogress }).then(
      (result) => ({ result }),
      (error) => ({ problem: problemOf(error) }),
    );
    if (running.signal.aborted) return undefined;
    fill(place);
    return outcome;
  }

  /** @param {Options} changes */
  #apply = (changes) => {
    this.#settings.set(changes);
    this.#actions?.ask();
  };

  /**
   * @param {Problem} problem
   * @param {() => void} again
   */
  #refuse(problem, again) {
    const settings = this.#settings;
    const passing = isPassing(problem);
    fill(
      this.#result,
      this.#actions
        ? refusal(problem, settings, this.#apply)
        : element("p", {}, sentence(problem.message, settings)),
      this.#cautions(problem.warning_details ?? []),
      (passing || this.#actions?.another) &&
        element("div", { class: "row" }, passing && button("Try again", again), this.#another("")),
    );
    this.#result.firstElementChild?.setAttribute("role", "alert");
  }

  /** @param {string} kind */
  #another(kind) {
    return (
      this.#actions?.another &&
      button("Ask another question", this.#actions.another, { class: kind })
    );
  }

  /**
   * Notes on the file stay with its reading.
   * @param {Problem[]} warnings
   */
  #cautions(warnings) {
    const notes = this.#settings.preview?.warning_details ?? [];
    const own = warnings.filter(
      ({ message }) => !notes.some((note) => message.endsWith(note.message)),
    );
    const actions = this.#actions && { apply: this.#apply, reveal: this.#actions.reveal };
    return element(
      "div",
      { class: "stack" },
      own.map((each) => caution(each, this.#settings, actions)),
    );
  }

  /**
   * @param {Question} question
   * @param {Options} options
   * @param {View} view
   */
  #show(question, options, view) {
    const { headline, more, body, assumptions } = laidOut(question, view, this.#settings);
    const folds = element(
      "div",
      { class: "folds" },
      this.#checksOf(question, options),
      assumptions,
    );
    fill(this.#result, headline, more, this.#cautions(view.warnings), body, folds);
    if (!this.#actions) return;
    const taken = exportsOf(question.name, options, view, (name) =>
      this.#saveReport(name, question, options),
    );
    folds.append(taken.fold);
    this.#result.append(
      element("div", { class: "row actions" }, taken.buttons, this.#another("primary")),
      this.#saving,
    );
    const elsewhere = document.activeElement?.matches("input, select, textarea");
    if (headline && !elsewhere) headline.focus({ preventScroll: true });
  }

  /**
   * Questions about the same model, each put when its fold is first opened.
   * @param {Question} asked
   * @param {Options} options
   */
  #checksOf(asked, options) {
    const settings = this.#settings;
    if (!this.#actions || !asked.fields.some(({ name }) => name === "family")) return [];
    return Object.entries(CHECKS).flatMap(([name, title]) => {
      const question = settings.questions.find((each) => each.name === name && each !== asked);
      if (!question) return [];
      const ofModel = question.fields.filter(
        ({ group }) => !["Question", "Methods"].includes(group),
      );
      const kept = only(
        options,
        (key) => settings.isOfReading(key) || ofModel.some((f) => f.name === key),
      );
      const check = new Answer(settings);
      this.#checks.push(check);
      const made = fold(title, [check.element]);
      made.addEventListener("toggle", () => check.ask(question, kept), { once: true });
      return [made];
    });
  }

  /**
   * @param {string} name
   * @param {Question} question
   * @param {Options} options
   */
  async #saveReport(name, question, options) {
    const outcome = await this.#work(`report/${question.name}`, options, this.#saving, () =>
      fill(this.#saving),
    );
    if (outcome?.problem) fill(this.#saving, caution(outcome.problem, this.#settings));
    else if (outcome) download(name, outcome.result);
  }
}
