/** The second tab: the families, the papers' tables and the planning of tests. */

import { Answer } from "./answer.js";
import { Asking } from "./asking.js";
import { tableFor } from "./blocks.js";
import { button, element, fill, part } from "./dom.js";
import { caution } from "./problems.js";
import { Settings } from "./settings.js";
import { parsed } from "./values.js";

/** @import { Catalog, Families, Family } from "./types.js" */

/**
 * @param {Catalog} catalog
 * @param {Families} families
 */
export function startTools(catalog, families) {
  const settings = new Settings(catalog, families, false);
  const [list, card] = [part("#families"), part("#tool-answer")];
  const asking = new Asking(
    settings,
    { tiles: part("#tools"), form: part("#tool-form") },
    { onchoose, onask: ask },
  );
  const answer = new Answer(settings, {
    ask,
    reveal: (name) => asking.form.reveal(name),
    oncancel: () => part("#tool-form .primary").focus(),
  });

  // Each form starts with an example, which shows how its values are written.
  for (const question of settings.questions) {
    settings.question = question;
    const typed = question.fields.map((field) => [
      field.name,
      parsed(field, question.sample[field.name] ?? ""),
    ]);
    settings.set(Object.fromEntries(typed));
  }
  settings.onchange = () => {
    asking.form.count();
    answer.markIfStale();
  };
  fill(card, answer.element);
  fill(list, listing(settings, tabulate));
  asking.choose("families");

  function onchoose() {
    answer.clear();
    card.hidden = true;
    list.hidden = settings.question?.name !== "families";
  }

  async function ask() {
    if (!settings.question) return;
    asking.show();
    card.hidden = false;
    const answered = answer.ask(settings.question, settings.options());
    card.scrollIntoView({ block: "nearest" });
    await answered;
    if (!card.hidden) card.scrollIntoView({ block: "nearest" });
  }

  /** @param {Family} family */
  function tabulate({ name, shapes, limit_law: limitLaw }) {
    const values = Object.entries(shapes).map(([key, range]) => `${key}=${within(range)}`);
    asking.choose("tables");
    settings.set({
      family: values.length ? `${name}:${values.join(",")}` : name,
      n: limitLaw ? undefined : "10",
      r: "6",
      shapes: undefined,
    });
    ask();
  }
}

/** @param {{low: number | null, high: number | null}} range */
function within({ low, high }) {
  if (low !== null && high !== null) return (low + high) / 2;
  return high === null ? (low ?? 0) + 2 : high - 2;
}

/**
 * @param {Settings} settings
 * @param {(family: Family) => void} tabulate
 */
function listing(settings, tabulate) {
  const { families, relationships, problems } = settings.families;
  /** @type {(text: string, names: string[], rows: (string | Node)[][]) => HTMLElement} */
  const table = (text, names, rows) => {
    const columns = names.map((name) => ({ name, numeric: false }));
    return element(
      "div",
      { class: "prose" },
      tableFor({ kind: "table", text, columns, rows, length: rows.length }),
    );
  };
  const rows = families.map((family) => [
    element("b", {}, family.name),
    family.description,
    Object.keys(family.shapes).join(", "),
    button("Tables", () => tabulate(family), {
      class: "link",
      "aria-label": `Tables of ${family.name}`,
    }),
  ]);
  const links = relationships.map(({ name, description }) => [element("b", {}, name), description]);
  return [
    ...problems.map((message) => caution({ message }, settings)),
    table(
      "Families, with those of your plugins",
      ["Name", "Description", "Shapes", "Papers"],
      rows,
    ),
    table("Life-stress relationships", ["Name", "Description"], links),
  ];
}
