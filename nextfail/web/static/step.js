/** One of the numbered steps. A finished one folds into a line. */

import { fill, part } from "./dom.js";

/** @import { Child } from "./dom.js" */

export class Step {
  /** @param {string} id */
  constructor(id) {
    this.id = id;
    this.element = part(`#${id}`);
    this.element.querySelector(".change")?.addEventListener("click", () => this.open());
    this.state = "later";
  }

  get state() {
    return this.element.dataset.state ?? "";
  }

  /** @param {string} state "open", "done" or "later". */
  set state(state) {
    this.element.dataset.state = state;
  }

  open() {
    this.state = "open";
    part(`#${this.id} h2`).focus();
  }

  /** @param {(Child | Child[])[]} line What it says when it is folded. */
  describe(...line) {
    fill(part(`#${this.id} .line`), ...line);
  }
}
