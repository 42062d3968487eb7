/** The control for one option, chosen by its declaration. */

import { button, element, fill } from "./dom.js";
import { isUpload, upload } from "./files.js";
import { sentence } from "./sentences.js";
import { problemOf } from "./server.js";
import { columnsOf, faultOf, numberOrText, parsed, reference, written } from "./values.js";

/** @import { Child } from "./dom.js" */
/** @import { Context, Field } from "./types.js" */

/**
 * @typedef {object} Binding
 * @property {Field} field
 * @property {Context} context
 * @property {string} id
 * @property {any} value As it was when the control was made.
 * @property {(value: any) => void} set
 * @property {HTMLElement} fault
 */

let made = 0;

/**
 * A label, a control and a line of help.
 * @param {Field} field
 * @param {Context} context
 */
export function fieldFor(field, context) {
  const id = `field-${made++}`;
  const fault = element("p", { class: "fault", id: `${id}-fault` });
  const set = (/** @type {any} */ value) => context.set({ [field.name]: value });
  const binding = { field, context, id, value: context.get(field.name), set, fault };
  const attributes = { class: "field", "data-option": field.name };
  const several = severalControls(binding);
  // An example of how the command writes a unit or a column would mislead where it is shown.
  const text =
    several || (field.time && unitOf(context))
      ? field.help.replace(/, such as [^.]*/, "")
      : field.help;
  const help = element("p", { class: "hint", id: `${id}-help` }, sentence(text, context));
  if (several) {
    return element("fieldset", attributes, element("legend", {}, field.label), several, help);
  }
  if (field.control === "switch") {
    const box = checkbox(binding.value, (on) => set(on || undefined));
    box.setAttribute("aria-describedby", help.id);
    return element("div", attributes, element("label", { class: "tick" }, box, field.label), help);
  }
  const label = element("label", { for: id }, field.label);
  return element("div", attributes, label, control(binding), fault, help);
}

/**
 * The unit of the data's times, if they have one.
 * @param {Context} context
 */
export function unitOf({ preview }) {
  return (preview?.sample ?? Object.values(preview?.groups ?? {})[0])?.unit ?? "";
}

/** @param {Binding} binding */
function control(binding) {
  const { field, context } = binding;
  if (field.control === "choice") return choice(binding);
  if (field.control === "file") return filePicker(binding);
  if (field.control === "lots") return filePicker(binding, () => textBox(binding));
  const dated = columnsOf(context).some(({ role }) => role === "start" || role === "end");
  const unit = field.time ? unitOf(context) : "";
  if (field.control === "number" && field.text && dated && context.catalog.units.includes(unit)) {
    return duration(binding, unit);
  }
  const box = textBox(binding);
  const suffix =
    field.time && context.preview?.sample ? unit || "as in the file" : unit || field.unit;
  const list = suggestions(box, suggested(binding));
  return element("div", { class: "joined" }, box, suffix && element("span", {}, suffix), list);
}

/** @param {Binding} binding */
function suggested({ field, context }) {
  if (field.control === "column") return [...columnNames(field, context), "none"];
  const families = context.families.families.map(({ name }) => name);
  if (!["FAMILY", "LAW"].includes(field.subject ?? "")) return [];
  return field.default ? [field.default, ...families] : families;
}

/**
 * @param {Field} field
 * @param {Context} context
 */
function columnNames(field, { preview }) {
  const columns =
    (field.name.startsWith("population_") ? preview?.population_columns : preview?.columns) ?? [];
  return columns.map((column) => reference(column, columns));
}

/**
 * @param {HTMLInputElement} box
 * @param {string[]} values
 */
function suggestions(box, values) {
  if (!values.length) return null;
  box.setAttribute("list", `${box.id}-list`);
  return element(
    "datalist",
    { id: `${box.id}-list` },
    values.map((value) => element("option", { value })),
  );
}

/**
 * @param {Binding} binding
 * @param {(value: any) => any} [complete] Makes the option's value of what was typed.
 */
function textBox({ field, context, id, value, set, fault }, complete = (typed) => typed) {
  const guessed = context.preview?.options[field.name];
  const box = element("input", {
    id,
    type: field.control === "date" ? "date" : "text",
    max: field.control === "date" && "9999-12-31",
    value: written(value),
    placeholder: field.default ?? (value === undefined && written(guessed)),
    autocomplete: "off",
    spellcheck: "false",
    "aria-required": field.required && "true",
    "aria-describedby": `${id}-fault ${id}-help`,
  });
  const judge = () => {
    fault.textContent = faultOf(field, parsed(field, box.value));
    box.ariaInvalid = String(Boolean(fault.textContent));
  };
  box.addEventListener("input", () => {
    judge();
    const yearUnfinished = box.type === "date" && box.value.startsWith("0");
    if (!yearUnfinished) set(complete(parsed(field, box.value)));
  });
  judge();
  return box;
}

/**
 * A number and a unit of the calendar.
 * @param {Binding} binding
 * @param {string} usual
 */
function duration(binding, usual) {
  const { units } = binding.context.catalog;
  const [, amount, unit] = written(binding.value).match(`^(\\S+) (${units.join("|")})$`) ?? [];
  const select = element("select", { "aria-label": `Unit of “${binding.field.label}”` });
  fill(
    select,
    units.map((each) => element("option", { selected: each === (unit ?? usual) }, each)),
  );
  const complete = (/** @type {any} */ typed) =>
    typeof typed === "number" ? `${typed} ${select.value}` : typed;
  const box = textBox({ ...binding, value: amount ?? binding.value }, complete);
  select.addEventListener("change", () => binding.set(complete(parsed(binding.field, box.value))));
  return element("div", { class: "joined" }, box, select);
}

/** @param {Binding} binding */
function choice({ field, context, id, value, set }) {
  const guessed = value === undefined && context.preview?.options[field.name];
  const unset = field.default ?? (guessed ? `${guessed} (as read)` : "not stated");
  const others = (field.choices ?? []).filter((each) => each !== field.default);
  const select = element(
    "select",
    { id, "aria-describedby": `${id}-help` },
    element("option", { value: "" }, unset),
    others.map((each) => element("option", { selected: each === value }, each)),
  );
  select.addEventListener("change", () => set(select.value || undefined));
  return select;
}

/**
 * @param {Binding} binding
 * @param {() => HTMLElement} [other] The control for a value that is no file.
 */
function filePicker(binding, other) {
  const { field, context, id, fault } = binding;
  const holder = element("div", { class: "joined" });
  const input = element("input", {
    type: "file",
    hidden: true,
    "aria-label": `File of ${field.label}`,
  });
  const show = () => {
    const file = isUpload(binding.value) && binding.value;
    const name = (/** @type {string} */ verb) => ({ "aria-label": `${verb}: ${field.label}` });
    const verb = other ? "File" : "Add a file";
    /** @type {Child[]} */
    const parts = file
      ? [
          element("span", {}, file.name),
          button("Remove", () => set(undefined), { id, ...name("Remove") }),
        ]
      : [other?.(), button(verb, () => input.click(), other ? name(verb) : { id, ...name(verb) })];
    fill(holder, parts, input);
  };
  const set = (/** @type {any} */ value) => {
    binding.value = value;
    fault.textContent = input.value = "";
    show();
    binding.set(value);
  };
  input.addEventListener("change", async () => {
    try {
      if (input.files?.length) set(await upload(input.files[0], context.catalog.largest));
    } catch (error) {
      fault.textContent = problemOf(error).message;
    }
  });
  show();
  return holder;
}

/**
 * @param {boolean} checked
 * @param {(checked: boolean) => void} onchange
 */
function checkbox(checked, onchange) {
  const box = element("input", { type: "checkbox", checked: Boolean(checked) });
  box.addEventListener("change", () => onchange(box.checked));
  return box;
}

/**
 * For an option that concerns several columns, a control for each.
 * @param {Binding} binding
 */
function severalControls(binding) {
  const { field, context, value, set } = binding;
  const tables = [context.preview?.columns ?? [], context.preview?.population_columns ?? []];
  const names = tables.flatMap((columns) =>
    columns
      .filter(({ role }) => [null, "group", "stress"].includes(role))
      .map((column) => reference(column, columns)),
  );
  const free = [...new Set(names)];
  if (field.control === "columns" && free.length) {
    const chosen = new Set(value ?? []);
    const tick = (/** @type {string} */ name) =>
      checkbox(chosen.has(name), (on) => {
        chosen[on ? "add" : "delete"](name);
        set(chosen.size ? [...chosen] : undefined);
      });
    const ticks = free.map((name) => element("label", { class: "tick" }, tick(name), name));
    return [element("div", { class: "ticks" }, ticks)];
  }
  const keys = field.name === "stress" ? free : Object.keys(context.get("stress") ?? {});
  return field.control === "pairs" && keys.length ? keys.map((key) => pairRow(binding, key)) : null;
}

/**
 * @param {Binding} binding
 * @param {string} key
 */
function pairRow({ field, context, value, set }, key) {
  const isStress = field.name === "stress";
  const box = element("input", {
    id: `field-${made++}`,
    value: written(value?.[key]),
    autocomplete: "off",
  });
  box.addEventListener("input", () => {
    const typed = isStress ? box.value.trim() : numberOrText(box.value);
    const pairs = Object.entries({ ...context.get(field.name), [key]: typed });
    const kept = pairs.filter(([name, each]) => name !== key || each !== "");
    set(kept.length ? Object.fromEntries(kept) : undefined);
  });
  const names = isStress ? context.families.relationships.map(({ name }) => name) : [];
  return element(
    "div",
    { class: "joined" },
    element("label", { for: box.id }, key),
    box,
    suggestions(box, names),
  );
}
