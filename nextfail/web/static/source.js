/** Step 1: a file, pasted cells or an example. */

import { element, fill, instead, part } from "./dom.js";
import { upload } from "./files.js";
import { get, problemOf } from "./server.js";
import { Step } from "./step.js";

/** @import { Catalog, Options } from "./types.js" */

export const PASTED = "pasted.txt";

export class Source extends Step {
  #begin;

  /**
   * @param {Catalog} catalog
   * @param {(options: Options, question?: string) => void} begin Takes new data.
   */
  constructor(catalog, begin) {
    super("source");
    this.state = "open";
    this.#begin = begin;
    const takeFile = (/** @type {File} */ file) =>
      this.#take(async () => ({ options: { data: await upload(file, catalog.largest) } }));
    const takeText = (/** @type {string} */ text) =>
      this.#take(async () => ({ options: { data: { name: PASTED, text } } }));
    this.#offerFiles(takeFile);
    this.#offerCells(takeText, takeFile);
    const tiles = catalog.examples.map(({ name, title, about }) => {
      const onclick = () => this.#take(() => get(`page/examples/${name}`));
      return element(
        "button",
        { class: "tile", onclick },
        title,
        element("span", { class: "hint" }, about),
      );
    });
    fill(part("#examples"), tiles);
  }

  /** @param {() => Promise<{options: Options, question?: string}>} fetch */
  async #take(fetch) {
    try {
      const { options, question } = await fetch();
      part("#source-fault").textContent = "";
      this.describe(options.data.name === PASTED ? "Pasted cells" : options.data.name);
      this.state = "done";
      this.#begin(options, question);
    } catch (error) {
      this.state = "open";
      part("#source-fault").textContent = problemOf(error).message;
    }
  }

  /** @param {(file: File) => void} take */
  #offerFiles(take) {
    const input = /** @type {HTMLInputElement} */ (part("#file"));
    part("#choose").addEventListener("click", () => input.click());
    input.addEventListener("change", () => {
      if (input.files?.length) take(input.files[0]);
      input.value = ""; // so that the same file can be chosen again, once corrected
    });
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      document.addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        document.body.classList.toggle("dragging", type === "dragover");
        const { files } = event.dataTransfer;
        if (type !== "drop" || part("#data-panel").hidden || !files.length) return;
        if (files.length === 1) return take(files[0]);
        this.open();
        part("#source-fault").textContent =
          "Drop one file: that of the failures. Sales or assets can be added in the next step.";
      });
    }
  }

  /**
   * @param {(text: string) => void} takeText
   * @param {(file: File) => void} takeFile
   */
  #offerCells(takeText, takeFile) {
    const [form, toggle] = [part("#cells-form"), part("#show-cells")];
    const cells = /** @type {HTMLTextAreaElement} */ (part("#cells"));
    toggle.addEventListener("click", () => {
      form.hidden = !form.hidden;
      toggle.ariaExpanded = String(!form.hidden);
      cells.focus();
    });
    form.addEventListener(
      "submit",
      instead(() => takeText(cells.value)),
    );
    document.addEventListener("paste", ({ target, clipboardData }) => {
      const inField = target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement;
      if (inField || this.state !== "open" || part("#data-panel").hidden) return;
      // A spreadsheet also puts a picture of the cells on the clipboard, so text comes first.
      const text = clipboardData?.getData("text/plain");
      if (text?.trim()) takeText(text);
      else if (clipboardData?.files.length) takeFile(clipboardData.files[0]);
    });
  }
}
