/** An option's value, to and from the text of its field. */

import { isUpload } from "./files.js";

/** @import { Column, Context, Field, Options } from "./types.js" */

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** @param {string} text */
export function numberOrText(text) {
  return NUMBER.test(text.trim()) && Number.isFinite(Number(text)) ? Number(text) : text.trim();
}

/**
 * What is sent for some text. Text that is no value is sent as it is, and so is never ignored.
 * @param {Field} field
 * @param {string} typed
 * @returns {any}
 */
export function parsed(field, typed) {
  const text = typed.trim();
  if (!text) return undefined;
  switch (field.control) {
    case "switch":
      return text === "True" || undefined;
    case "number":
    case "integer":
    case "lots":
      return numberOrText(text);
    case "numbers":
      return numbers(text);
    case "columns":
      return [text];
    case "pairs":
    case "grid":
      return pairs(text, field.control === "grid" ? numbers : numberOrText);
    default:
      return text;
  }
}

/** @param {string} text In 1,000 the comma is no separator, so the piece stays text. */
function numbers(text) {
  const pieces = text.split(/[,;]/).filter((piece) => piece.trim());
  return pieces.map((piece, at) =>
    at && /^0\d\d/.test(piece) ? `,${piece}` : numberOrText(piece),
  );
}

/**
 * @param {string} text
 * @param {(text: string) => unknown} read
 */
function pairs(text, read) {
  const items = text.split(/[,;](?=[^,;=]*=)/).map((item) => item.split("="));
  if (items.some((item) => item.length !== 2)) return text;
  return Object.fromEntries(items.map(([key, value]) => [key.trim(), read(value)]));
}

/**
 * What is wrong with a value, if that is plain without asking the server.
 * @param {Field} field
 * @param {any} value
 */
export function faultOf(field, value) {
  if (value === undefined) return "";
  const stray = [value].flat().find((each) => typeof each === "string");
  if (field.control === "integer" && !Number.isInteger(value)) return "Give a whole number.";
  if (field.control === "numbers" && stray?.startsWith(","))
    return "Leave out the thousands separator.";
  if (stray === undefined) return "";
  if (["pairs", "grid"].includes(field.control)) return "Write it as in shape=1,2.";
  const numeric = ["number", "numbers", "lots"].includes(field.control) && !field.text;
  return numeric ? "Give plain numbers, such as 1200 or 0.95." : "";
}

/**
 * @param {any} value
 * @returns {string}
 */
export function written(value) {
  if (value === undefined || value === null) return "";
  if (isUpload(value)) return value.name;
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([key, each]) => `${key}=${written(each)}`)
    .join("; ");
}

/**
 * An option in a few words, such as "Units on test: 20".
 * @param {Field} field
 * @param {any} value
 */
export function phrase(field, value) {
  if (value === "none" && field.control === "column")
    return `No ${field.label[0].toLowerCase()}${field.label.slice(1)}`;
  return value === true ? field.label : field.phrase.replace("{}", () => written(value));
}

/**
 * The columns of both tables.
 * @param {Context} context
 */
export function columnsOf({ preview }) {
  return preview ? [...preview.columns, ...preview.population_columns] : [];
}

/**
 * The name of a column, or its number where the name would not find it.
 * @param {Column} column
 * @param {Column[]} columns
 */
export function reference({ name, number }, columns) {
  const alike = columns.filter((each) => each.name.toLowerCase() === name.toLowerCase());
  return alike.length > 1 || /^(\d*|none)$/i.test(name) ? String(number) : name;
}

/**
 * Whether two sets of options are the same. A file is not searched for differences.
 * @param {Options} first
 * @param {Options} second
 */
export function same(first, second) {
  return Object.keys({ ...first, ...second }).every((name) =>
    isUpload(first[name]) || isUpload(second[name])
      ? first[name] === second[name]
      : JSON.stringify(first[name]) === JSON.stringify(second[name]),
  );
}

/**
 * @param {Options} options
 * @param {(name: string) => unknown} wanted
 * @returns {Options}
 */
export function only(options, wanted) {
  return Object.fromEntries(
    Object.entries(options).filter(([name, value]) => value !== undefined && wanted(name)),
  );
}
