/** The first rows, as written and as read, with a choice of role above each column. */

import { element, scroller } from "./dom.js";
import { only, reference } from "./values.js";

/** @import { Settings } from "./settings.js" */
/** @import { Column, Options, Preview } from "./types.js" */

/**
 * @param {Preview} preview
 * @param {Settings} settings
 */
export function sheet({ columns, rows }, settings) {
  const read = rows.some((row) => row.read !== null);
  const head = element(
    "tr",
    {},
    element("th", { scope: "col", class: "place" }, "Line"),
    columns.map((column) => header(column, settings)),
    element("th", { scope: "col", class: "read" }, "Read as"),
  );
  const body = rows.map((row, place) =>
    element(
      "tr",
      {},
      element("td", { class: "place" }, String(row.line)),
      row.cells.map((cell, at) => element("td", { class: !columns[at].role && "unused" }, cell)),
      element("td", { class: "read" }, read ? row.read : !place && "not yet settled"),
    ),
  );
  const table = element("table", {}, element("thead", {}, head), element("tbody", {}, body));
  return scroller("The first rows", table, "sheet");
}

/**
 * The options that name a column of the first file, and so are set by pointing.
 * @param {Settings} settings
 */
export function roleFields({ readingFields }) {
  const files = readingFields.filter(({ control }) => control === "file");
  return readingFields.filter(
    ({ name }) =>
      name.endsWith("_column") && !files.some((file) => name.startsWith(`${file.name}_`)),
  );
}

/**
 * The options that give a column another role, or none.
 * @param {Column} column
 * @param {string} role
 * @param {Settings} settings
 */
export function changesFor(column, role, settings) {
  const name = reference(column, settings.preview?.columns ?? []);
  const groups = (settings.get("group_by") ?? []).filter(
    (/** @type {string} */ each) => each !== name,
  );
  const stress = only(settings.get("stress") ?? {}, (each) => each !== name);
  /** @type {Options} */
  const changes = {};
  for (const field of roleFields(settings)) {
    if (settings.get(field.name) === name) changes[field.name] = undefined;
    if (!role && field.name === `${column.role}_column`) changes[field.name] = "none";
  }
  if (role === "group") groups.push(name);
  else if (role === "stress") stress[name] = "";
  else if (role) changes[`${role}_column`] = name;
  changes.group_by = groups.length ? groups : undefined;
  changes.stress = Object.keys(stress).length ? stress : undefined;
  return changes;
}

/**
 * @param {Column} column
 * @param {Settings} settings
 */
function header(column, settings) {
  const name = column.name || `Column ${column.number}`;
  const roles = [
    ["", settings.preview?.rows.some(({ read }) => read) ? "Not used" : "Undecided"],
    ...roleFields(settings).map((f) => [
      f.name.replace(/_column$/, ""),
      f.label.replace(/ column$/, ""),
    ]),
    ["stress", "Stress"],
    ["group", "Group"],
  ];
  const select = element(
    "select",
    {
      id: `role-${column.number}`,
      "aria-label": `Role of ${name}`,
      title: column.reason && `As ${column.reason}`,
    },
    roles.map(([value, label]) =>
      element("option", { value, selected: value === column.role }, label),
    ),
  );
  select.addEventListener("change", () => settings.set(changesFor(column, select.value, settings)));
  const chosen = !column.role || roles.some(([value]) => value === column.role);
  const role = chosen ? select : element("span", { class: "role" }, column.role);
  return element("th", { scope: "col" }, element("span", { title: name }, name), role);
}
