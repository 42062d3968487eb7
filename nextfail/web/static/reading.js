/** Step 2: how the file was read. It is read again after every change. */

import { button, counted, element, fill, part } from "./dom.js";
import { Form } from "./form.js";
import { caution, question } from "./problems.js";
import { mentions, offers } from "./sentences.js";
import { isPassing, problemOf, work } from "./server.js";
import { changesFor, roleFields, SECOND, secondSheet, sheet } from "./sheet.js";
import { Step } from "./step.js";
import { columnsOf, only, phrase } from "./values.js";

/** @import { Settings } from "./settings.js" */
/** @import { Options, Preview, Problem } from "./types.js" */

const MILLISECONDS_OF_TYPING = 250;

export class Reading extends Step {
  #settings;
  #onread;
  #form;
  #confirm = /** @type {HTMLButtonElement} */ (part("#confirm"));
  #timer = 0;
  #turn = 0;
  /** @type {Map<string, HTMLElement>} Questions that are still open keep what was typed in them. */
  #open = new Map();
  /** Whether there is a sample to put questions to. */
  ready = false;

  /**
   * @param {Settings} settings
   * @param {{onread: () => void, onconfirm: () => void}} listeners
   */
  constructor(settings, { onread, onconfirm }) {
    super("reading");
    this.#settings = settings;
    this.#onread = onread;
    this.#form = new Form(settings, "More about the file");
    fill(part("#reading-form"), this.#form.element);
    this.#confirm.addEventListener("click", () => {
      this.state = "done";
      onconfirm();
    });
  }

  /** Show nothing of an earlier file. */
  clear() {
    for (const name of ["table", "questions", "notes", "settings"]) fill(part(`#reading-${name}`));
    part("#reading-summary").textContent = "Reading…";
    part("#reading-form").hidden = true;
    this.#form.close();
    this.#open.clear();
    this.describe("Reading…");
  }

  /** Read again, once the typing pauses. */
  soon() {
    this.#invalidate();
    this.#timer = setTimeout(() => this.now(), MILLISECONDS_OF_TYPING);
  }

  /** Read again. False if a later reading has overtaken this one. */
  async now() {
    const turn = this.#invalidate();
    const { stress, ...options } = this.#settings.reading;
    /** @type {Preview} */
    let preview;
    try {
      preview = await work("reading", {
        ...options,
        stress_columns: stress && Object.keys(stress),
      });
    } catch (error) {
      const problem = problemOf(error);
      const nothing = {
        columns: [],
        population_columns: [],
        rows: [],
        options: {},
        sample: null,
        groups: {},
        summary: "",
      };
      preview = {
        ...nothing,
        questions: [problem],
        warning_details: problem.warning_details ?? [],
      };
    }
    if (turn !== this.#turn) return false;
    this.#show(preview);
    this.#onread();
    return true;
  }

  /** @param {string} name */
  reveal(name) {
    this.open();
    if (this.#form.reveal(name)) return;
    // It is a role, which is chosen above a column: most likely one that has none.
    const sheets = [...this.element.querySelectorAll(".sheet")];
    const selects = [
      ...(sheets.at(name.startsWith(SECOND) ? -1 : 0)?.querySelectorAll("select") ?? []),
    ];
    (selects.find(({ value }) => !value) ?? selects[0])?.focus();
  }

  #invalidate() {
    clearTimeout(this.#timer);
    this.#confirm.disabled = true;
    this.element.ariaBusy = "true";
    return ++this.#turn;
  }

  /** @param {Preview} preview */
  #show(preview) {
    const settings = this.#settings;
    const hadFocus = this.element.contains(document.activeElement);
    const hasSample = Boolean(preview.sample) || Object.keys(preview.groups).length > 0;
    const stresses = this.#stressQuestions();
    const notes = preview.warning_details;
    settings.preview = preview;
    this.ready = hasSample && !stresses.length;

    /** @type {(hint: string, table: HTMLElement) => HTMLElement} */
    const hinted = (hint, table) =>
      element("div", { class: "stack" }, element("p", { class: "hint" }, hint), table);
    fill(
      part("#reading-table"),
      preview.columns.length > 0 &&
        hinted(
          "Each column's role is under its name. Change any that is wrong.",
          sheet(preview, settings),
        ),
      preview.population_columns.length > 0 &&
        hinted("The columns of the sales or assets:", secondSheet(preview, settings)),
    );
    for (const message of this.#open.keys()) {
      if (!preview.questions.some((each) => each.message === message)) this.#open.delete(message);
    }
    const questions = [...preview.questions.map((each) => this.#question(each)), ...stresses];
    fill(part("#reading-questions"), questions);
    part("#reading-summary").textContent = hasSample ? preview.summary : "";
    fill(
      part("#reading-notes"),
      notes.map((note) => this.#note(note)),
    );
    this.#showSettings();

    this.#confirm.disabled = !this.ready;
    this.#confirm.textContent = questions.length && this.ready ? "Go on regardless" : "Yes, go on";
    this.#confirm.classList.toggle("primary", !questions.length);
    this.element.ariaBusy = "false";
    const more =
      notes.length > 0 &&
      button(counted(notes.length, "note"), () => this.open(), { class: "link" });
    this.describe(preview.summary, " ", more);
    if (!this.ready) this.state = "open";
    if (hadFocus && !this.element.contains(document.activeElement)) {
      const next = questions[0]?.querySelector("input, select, button") ?? this.#confirm;
      /** @type {HTMLElement} */ (next).focus();
    }
  }

  /** What has been set, each with a way back; and the fields for the rest. */
  #showSettings() {
    const settings = this.#settings;
    const set = settings.readingFields.filter(
      ({ name, control }) => control !== "file" && settings.get(name) !== undefined,
    );
    const chips = set.map((field) => {
      const text = phrase(field, settings.get(field.name)).replace(/=(;|$)/g, "$1");
      const undo = () => settings.set({ [field.name]: undefined });
      return element("li", {}, text, button("×", undo, { "aria-label": `Take back ${text}` }));
    });
    fill(part("#reading-settings"), chips);
    const pointed = [
      ...(settings.preview?.columns.length ? roleFields(settings, "") : []),
      // Without a second table, there is nothing for these to name.
      ...(settings.preview?.population_columns.length ||
      !(settings.get("population") ?? settings.get("population_sheet"))
        ? roleFields(settings, SECOND)
        : []),
    ];
    const fields = settings.readingFields.filter((field) => !pointed.includes(field));
    const files = fields.filter(
      ({ name, control }) =>
        control === "file" && (settings.preview?.columns.length || settings.get(name)),
    );
    this.#form.show(
      fields,
      files.map(({ name }) => name),
    );
    part("#reading-form").hidden = false;
  }

  /** @param {Problem} problem */
  #question(problem) {
    const settings = this.#settings;
    const again = isPassing(problem)
      ? [{ label: "Try again", changes: { data: settings.get("data") } }]
      : undefined;
    const card =
      this.#open.get(problem.message) ??
      question(problem, settings, (changes) => settings.set(changes), again);
    if (problem.code === "missing-option") this.#open.set(problem.message, card);
    return card;
  }

  /** A column that was pointed out as a stress still needs its relationship. */
  #stressQuestions() {
    const settings = this.#settings;
    const stress = settings.get("stress") ?? {};
    return Object.keys(only(stress, (column) => !stress[column])).map((column) => {
      const remedies = settings.families.relationships.map(({ name, description }) => ({
        label: name,
        hint: description,
        changes: { stress: { ...stress, [column]: name } },
      }));
      const message = `How does life depend on “${column}”? For a temperature, arrhenius is usual; for a voltage or a load, power.`;
      return question({ message }, settings, (changes) => settings.set(changes), remedies);
    });
  }

  /** @param {Problem} note */
  #note(note) {
    const settings = this.#settings;
    const column = columnsOf(settings).find(({ name }) => name === note.column);
    const named = mentions(note.message).map(({ name }) => name);
    const uses = [
      ["stress", "stress", `Use “${note.column}” as a stress`],
      ["group_by", "group", `Group by “${note.column}”`],
    ].flatMap(([option, role, label]) =>
      column && named.includes(option)
        ? [{ label, changes: changesFor(column, role, settings) }]
        : [],
    );
    const actions = {
      apply: (/** @type {Options} */ changes) => settings.set(changes),
      reveal: (/** @type {string} */ name) => this.reveal(name),
    };
    return caution(note, settings, actions, [...uses, ...offers(note, settings)]);
  }
}
