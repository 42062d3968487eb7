/** Elements are built, never parsed, so a name or a cell can only ever be text. */

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * An element. An attribute that is false or absent is left out, and a function is a listener.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | boolean | null | undefined | ((event: Event) => unknown)>} [attributes]
 * @param {(Child | Child[])[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name.replace(/^on/, ""), value);
    else if (value || value === "") made.setAttribute(name, value === true ? "" : value);
  }
  fill(made, ...children);
  return made;
}

/**
 * Replace what an element holds. The focus stays with its id.
 * @param {Element} parent
 * @param {(Child | Child[])[]} children
 */
export function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement?.id;
  parent.replaceChildren(.../** @type {(Node | string)[]} */ (children.flat().filter(Boolean)));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/**
 * @param {string} label
 * @param {(event: Event) => unknown} onclick
 * @param {Record<string, string>} [attributes]
 */
export function button(label, onclick, attributes = {}) {
  return element("button", { type: "button", onclick, ...attributes }, label);
}

/**
 * A part of index.html.
 * @param {string} selector
 */
export function part(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

/**
 * A box that scrolls, by keyboard too.
 * @param {string} label
 * @param {HTMLTableElement} table
 */
export function scroller(label, table, kind = "") {
  const attributes = { class: `scroll ${kind}`, role: "group", tabindex: "0", "aria-label": label };
  return element("div", attributes, table);
}

/**
 * @param {string} title
 * @param {Child[]} content
 */
export function fold(title, content) {
  return element("details", {}, element("summary", {}, title), element("div", {}, content));
}

/**
 * A listener for a form that is not to be sent anywhere.
 * @param {() => unknown} action
 */
export function instead(action) {
  return (/** @type {Event} */ event) => {
    event.preventDefault();
    action();
  };
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
