/** Calls to the server. Addresses are relative, since a host may mount it anywhere. */

/** @import { Options, Problem } from "./types.js" */

const KEY = `token ${location.pathname}`;

/** The server's refusal, or the lack of any reply. */
export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.message);
    this.problem = problem;
  }
}

/**
 * The problem that an error stands for. Any other error is a fault of the page's own.
 * @param {unknown} error
 */
export function problemOf(error) {
  if (error instanceof Refusal) return error.problem;
  throw error;
}

/**
 * Whether the same request may succeed in a moment.
 * @param {Problem} problem
 */
export function isPassing({ code }) {
  return ["busy", "unreachable", "crashed"].includes(code ?? "");
}

/** @param {string} token Kept for this tab alone. */
export function keepToken(token) {
  sessionStorage.setItem(KEY, token);
}

/** Take a token out of the address, so that it is not shown or bookmarked. */
export function findToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token !== null) {
    keepToken(token);
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem(KEY);
}

/** @param {string} path */
export async function get(path) {
  return JSON.parse(await reached(async () => (await send(path, {})).text()));
}

/**
 * Have some work done. Aborting the signal cancels it.
 * @param {string} path
 * @param {Options} options
 * @param {{signal?: AbortSignal, onprogress?: (done: number, total: number) => void}} [watch]
 * @returns {Promise<any>}
 */
export function work(path, options, { signal, onprogress } = {}) {
  return reached(async () => {
    const body = JSON.stringify(options);
    const response = await send(`page/${path}`, { method: "POST", body, signal });
    let last = { result: undefined, problem: undefined };
    for await (const line of lines(response)) {
      const event = JSON.parse(line);
      if (event.progress) onprogress?.(event.progress[0], event.progress[1]);
      else last = event;
    }
    if (last.problem) throw new Refusal(last.problem);
    if (last.result === undefined) throw new TypeError("The reply was cut short.");
    return last.result;
  });
}

/**
 * @template Value
 * @param {() => Promise<Value>} call
 */
async function reached(call) {
  try {
    return await call();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    const message = "The server does not answer; see that nextfail serve is still running.";
    throw new Refusal({ code: "unreachable", message });
  }
}

/**
 * @param {string} path
 * @param {RequestInit} settings
 */
async function send(path, settings) {
  const headers = {
    Authorization: `Bearer ${sessionStorage.getItem(KEY)}`,
    "Content-Type": "application/json",
  };
  const response = await fetch(path, { ...settings, headers });
  if (response.status === 401) {
    const message = "The server has another token now; open the address that it printed.";
    throw new Refusal({ code: "token", message });
  }
  if (!response.ok) throw new Refusal(await response.json());
  return response;
}

/** @param {Response} response */
async function* lines(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let begun = "";
  while (reader) {
    const { done, value } = await reader.read();
    if (done) return;
    const pieces = value.split("\n");
    pieces[0] = begun + pieces[0];
    begun = pieces.pop() ?? "";
    yield* pieces;
  }
}
