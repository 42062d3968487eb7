/** The first rows, as written and as read, with a choice of role for each column. */

import { element, scroller } from "./dom.js";
import { only, reference } from "./values.js";

/** @import { Settings } from "./settings.js" */
/** @import { Column, Options, Preview } from "./types.js" */

// The options of the second table's columns begin with this, and those of the first with nothing.
export const SECOND = "population_";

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
    columns.map((column) => header(column, settings, "")),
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
 * The columns of the sales or assets.
 * @param {Preview} preview
 * @param {Settings} settings
 */
export function secondSheet({ population_columns: columns }, settings) {
  const head = element(
    "tr",
    {},
    columns.map((column) => header(column, settings, SECOND)),
  );
  return scroller(
    "The second table",
    element("table", {}, element("tbody", {}, head)),
    "sheet second",
  );
}

/**
 * The options that name a column of one table, and so are set by pointing.
 * @param {Settings} settings
 * @param {string} prefix
 */
export function roleFields({ readingFields }, prefix) {
  return readingFields.filter(
    ({ name }) => name.endsWith("_column") && name.startsWith(SECOND) === Boolean(prefix),
  );
}

/**
 * The options that give a column another role, or none.
 * @param {Column} column
 * @param {string} role
 * @param {Settings} settings
 */
export function changesFor(column, role, settings) {
  const second = settings.preview?.population_columns ?? [];
  const prefix = second.includes(column) ? SECOND : "";
  const name = reference(column, prefix ? second : (settings.preview?.columns ?? []));
  const groups = (settings.get("group_by") ?? []).filter(
    (/** @type {string} */ each) => each !== name,
  );
  const stress = only(settings.get("stress") ?? {}, (each) => each !== name);
  /** @type {Options} */
  const changes = {};
  for (const field of roleFields(settings, prefix)) {
    if (settings.get(field.name) === name) changes[field.name] = undefined;
    if (!role && field.name === `${prefix}${column.role}_column`) changes[field.name] = "none";
  }
  if (role === "group") groups.push(name);
  else if (role === "stress") stress[name] = "";
  else if (role) changes[`${prefix}${role}_column`] = name;
  changes.group_by = groups.length ? groups : undefined;
  changes.stress = Object.keys(stress).length ? stress : undefined;
  return changes;
}

/**
 * @param {Column} column
 * @param {Settings} settings
 * @param {string} prefix
 */
function header(column, settings, prefix) {
  const name = column.name || `Column ${column.number}`;
  const settled = settings.preview?.rows.some(({ read }) => read);
  const roles = [
    ["", settled ? "Not used" : "Undecided"],
    ...roleFields(settings, prefix).map((field) => {
      const plain = settings.field(field.name.slice(prefix.length)) ?? field;
      return [
        field.name.slice(prefix.length, -"_column".length),
        plain.label.replace(/ column$/, ""),
      ];
    }),
    ["stress", "Stress"],
    ["group", "Group"],
  ];
  const select = element(
    "select",
    {
      id: `${prefix}role-${column.number}`,
      "aria-label": `Role of ${name}${prefix && " in the second table"}`,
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
