/** The token, then the two tabs. */

import { element, fill, instead, part } from "./dom.js";
import { startForecast } from "./forecast.js";
import { findToken, get, keepToken, problemOf } from "./server.js";
import { startTools } from "./tools.js";

async function start() {
  let loaded;
  try {
    loaded = await Promise.all([get("page/catalog"), get("api/v1/families")]);
  } catch (error) {
    const { code, message } = problemOf(error);
    if (code === "token") askForToken("That token is not this server's.");
    else
      fill(
        part("#trouble"),
        element("p", { class: "card", role: "alert" }, message, " Then reload this page."),
      );
    return;
  }
  const [catalog, families] = loaded;
  startForecast(catalog, families);
  startTools(catalog, families);
  startTabs();
  fill(part("#trouble"));
  part("#version").textContent = `nextfail ${catalog.version} ·`;
  part("#gate").hidden = true;
  part("#tabs").hidden = part("#data-panel").hidden = false;
}

/** @param {string} fault */
function askForToken(fault) {
  const input = /** @type {HTMLInputElement} */ (part("#token"));
  part("#gate").hidden = false;
  part("#gate-fault").textContent = fault;
  part("#gate").onsubmit = instead(() => {
    part("#gate").hidden = true;
    keepToken(input.value.trim());
    start();
  });
  input.focus();
}

function startTabs() {
  const tabs = [part("#data-tab"), part("#tools-tab")];
  const select = (/** @type {HTMLElement} */ chosen) => {
    for (const tab of tabs) {
      tab.ariaSelected = String(tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      part(`#${tab.getAttribute("aria-controls")}`).hidden = tab !== chosen;
    }
    chosen.focus();
  };
  tabs.forEach((tab, at) => {
    tab.addEventListener("click", () => select(tab));
    tab.addEventListener("keydown", ({ key }) => {
      if (key === "ArrowLeft" || key === "ArrowRight") select(tabs[1 - at]);
    });
  });
}

// A new address that differs only in its token loads nothing by itself.
addEventListener("hashchange", () => findToken() && part("#tabs").hidden && location.reload());
if (findToken()) start();
else askForToken("");
