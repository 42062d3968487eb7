/** Ways to take an answer away: files, a command and a program. */

import { button, element, fill } from "./dom.js";
import { download, isUpload } from "./files.js";
import { PASTED } from "./source.js";

/** @import { Options, View } from "./types.js" */

/**
 * @param {string} question
 * @param {Options} options
 * @param {View} view
 * @param {(name: string) => unknown} saveReport
 */
export function exportsOf(question, options, view, saveReport) {
  const { data } = options;
  const stem = data ? `${data.name.replace(/\.\w+$/, "")}-${question}` : question;
  const status = element("span", { class: "hint", role: "status" });
  // Pasted cells and examples are not yet on the user's disk.
  const files = Object.values(options)
    .filter(isUpload)
    .map(({ name, text }) =>
      text === undefined ? name : button(name, () => download(name, text), { class: "link" }),
    );
  const advice = data && [
    "Run either in a folder that holds ",
    ...files.flatMap((each) => [" and ", each]).slice(1),
    ".",
  ];
  const fold = element(
    "details",
    {},
    element("summary", {}, "As a command, or in Python"),
    element(
      "div",
      {},
      element("pre", {}, view.command),
      element("pre", {}, view.python),
      advice && element("p", { class: "hint" }, advice),
    ),
  );
  const copy = async (/** @type {string} */ text) => {
    try {
      await navigator.clipboard.writeText(text);
      fill(status, "Copied.");
      fold.open ||= data?.name === PASTED; // The cells have yet to be saved.
    } catch {
      // A browser gives its clipboard only to localhost and HTTPS.
      fill(status, "Select it above, and copy it.");
      fold.open = true;
    }
  };
  const { latex } = view;
  const buttons = [
    button("Download report", () => saveReport(`${stem}.html`)),
    view.csv && button("Download CSV", () => download(`${stem}.csv`, view.csv)),
    latex && button("Download LaTeX", () => download(`${stem}.tex`, latex)),
    button("Copy command", () => copy(view.command)),
    button("Copy Python", () => copy(view.python)),
    status,
  ];
  return { fold, buttons };
}
