/** What the user has chosen, in one tab. */

import { only } from "./values.js";

/** @import { Catalog, Context, Families, Field, Options, Preview, Question } from "./types.js" */

/** @implements {Context} */
export class Settings {
  /** @type {Options} Those that say how the data are read, with the files and the stresses. */
  reading = {};
  /** @type {Record<string, Options>} Under each question's name, or "" if all analyses share them. */
  #asked = {};
  /** @type {Question | undefined} */
  question;
  /** @type {Preview | null} */
  preview = null;
  /** @type {(ofReading: boolean) => void} */
  onchange = () => {};

  /**
   * @param {Catalog} catalog
   * @param {Families} families
   * @param {boolean} withData
   */
  constructor(catalog, families, withData) {
    this.catalog = catalog;
    this.families = families;
    this.questions = catalog.questions.filter(({ analysis }) => analysis === withData);
    const stress = this.questions
      .flatMap(({ fields }) => fields)
      .find(({ name }) => name === "stress");
    const own = catalog.reading.filter(
      ({ name }) => !["data", "times", "stress_columns"].includes(name),
    );
    /** @type {Field[]} */
    this.readingFields = withData && stress ? [...own, stress] : [];
  }

  /** @param {string} name */
  field(name) {
    return [...this.readingFields, ...(this.question?.fields ?? [])].find(
      (field) => field.name === name,
    );
  }

  /** @param {string} name */
  get(name) {
    return this.#home(name)[name];
  }

  /** @param {Options} changes */
  set(changes) {
    for (const [name, value] of Object.entries(changes)) this.#home(name)[name] = value;
    if ("stress" in changes && this.#asked[""]?.use) {
      const use = only(this.#asked[""].use, (column) => column in (changes.stress ?? {}));
      this.#asked[""].use = Object.keys(use).length ? use : undefined;
    }
    this.onchange(Object.keys(changes).some((name) => this.isOfReading(name)));
  }

  /** Forget all but the catalogue. */
  clear() {
    this.reading = {};
    this.#asked = {};
    this.question = undefined;
    this.preview = null;
  }

  /** @param {string} name */
  isOfReading(name) {
    return name === "data" || this.readingFields.some((field) => field.name === name);
  }

  /** The body of a request for the chosen question. */
  options() {
    const own = (this.question?.fields ?? []).map(({ name }) => [name, this.get(name)]);
    return only({ ...this.reading, ...Object.fromEntries(own) }, () => true);
  }

  /**
   * What is said of the model and the records carries over from one analysis to the next.
   * @param {string} name
   */
  #home(name) {
    if (this.isOfReading(name)) return this.reading;
    const field = this.field(name);
    const ofModel = field && !["Question", "Methods"].includes(field.group) && name !== "side";
    const shared = this.question?.analysis && ofModel;
    return (this.#asked[shared ? "" : (this.question?.name ?? "")] ??= {});
  }
}
