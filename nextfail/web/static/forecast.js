/** The first tab: four steps from data to an answer. */

import { Answer } from "./answer.js";
import { Asking } from "./asking.js";
import { fill, part } from "./dom.js";
import { Reading } from "./reading.js";
import { problemOf, work } from "./server.js";
import { Settings } from "./settings.js";
import { Source } from "./source.js";
import { Step } from "./step.js";

/** @import { Catalog, Families, Options } from "./types.js" */

/**
 * @param {Catalog} catalog
 * @param {Families} families
 */
export function startForecast(catalog, families) {
  const settings = new Settings(catalog, families, true);
  const source = new Source(catalog, begin);
  const reading = new Reading(settings, { onread, onconfirm: openQuestions });
  const [questions, answering] = [new Step("asking"), new Step("answering")];
  const asking = new Asking(
    settings,
    { tiles: part("#questions"), form: part("#question-form") },
    { onchoose: () => answer.markIfStale(), onask: ask },
  );
  const answer = new Answer(settings, {
    ask,
    reveal,
    oncancel: openQuestions,
    another: openQuestions,
  });
  /** The reading for which the obstacles were last sought. */
  let probed = settings.preview;

  fill(part("#answer"), answer.element);
  part("#asking .change").addEventListener("click", openQuestions);
  settings.onchange = (ofReading) => {
    if (ofReading) reading.soon();
    asking.form.count();
    questions.describe(asking.line());
    answer.markIfStale();
  };

  /**
   * @param {Options} options With the data.
   * @param {string} [question] That of an example, which is answered at once.
   */
  async function begin(options, question) {
    answer.clear();
    reading.clear();
    settings.clear();
    asking.obstacles = {};
    asking.form.close();
    questions.state = answering.state = "later";
    asking.choose(question ?? "");
    settings.set(options);
    if (question) reading.state = "done";
    else reading.open();
    if ((await reading.now()) && question) ask();
  }

  function onread() {
    if (settings.preview?.questions[0]?.code === "bad-file") source.state = "open";
    asking.show();
    questions.describe(asking.line());
    if (questions.state === "open") findObstacles();
  }

  function openQuestions() {
    asking.show();
    questions.open();
    findObstacles();
  }

  async function findObstacles() {
    const { preview } = settings;
    if (probed === preview || !reading.ready) return;
    probed = preview;
    const obstacles = await work("obstacles", settings.reading).catch((error) => {
      problemOf(error); // It will be met again, and shown, when a question is put.
      return {};
    });
    if (preview !== settings.preview) return;
    asking.obstacles = obstacles;
    asking.show();
  }

  function ask() {
    if (!settings.question) return;
    source.state = questions.state = "done";
    if (reading.ready) reading.state = "done";
    questions.describe(asking.line());
    answering.open();
    answer.ask(settings.question, settings.options());
  }

  /** @param {string} name */
  function reveal(name) {
    if (settings.isOfReading(name)) return reading.reveal(name);
    openQuestions();
    asking.form.reveal(name);
  }
}
