/** Files on their way in and out. */

import { element } from "./dom.js";
import { Refusal } from "./server.js";

/** @import { Upload } from "./types.js" */

const MILLISECONDS_TO_SAVE = 60_000;

/**
 * A file's bytes. The server, not the browser, finds their encoding.
 * @param {File} file
 * @param {number} largest
 * @returns {Promise<Upload>}
 */
export function upload(file, largest) {
  return new Promise((resolve, reject) => {
    const refuse = (/** @type {string} */ message) => reject(new Refusal({ message }));
    if (file.size > largest) {
      refuse(`The file holds more than ${largest / 1e6} MB; keep only the columns that matter.`);
      return;
    }
    const reader = new FileReader();
    reader.onload = () =>
      resolve({ name: file.name, base64: `${reader.result}`.split(",")[1] ?? "" });
    reader.onerror = () => refuse("That cannot be read as a file; choose another.");
    reader.readAsDataURL(file);
  });
}

/**
 * @param {any} value
 * @returns {value is Upload}
 */
export function isUpload(value) {
  return typeof value?.name === "string" && ("text" in value || "base64" in value);
}

/**
 * @param {string} name
 * @param {string} text
 */
export function download(name, text) {
  // Without a byte-order mark, Excel takes CSV to be in the system's code page.
  const mark = name.endsWith(".csv") && /\P{ASCII}/u.test(text) ? "\ufeff" : "";
  const href = URL.createObjectURL(new Blob([mark, text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), MILLISECONDS_TO_SAVE);
}
