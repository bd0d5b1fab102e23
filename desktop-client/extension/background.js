// Decides which questions reach the native host, and names their origin. The origin comes from the browser's `sender`
// alone: in a sandboxed frame even `sender.url` and `location.origin` still show the real site.

import { leaveToBrowser, isLeftToBrowser } from "./sites.js";

const HOST = "passloom.host";
const SIGNALS = ["unknownCredential", "allAcceptedCredentials", "currentUserDetails"];
/** @type {Reply} */
const USE_BROWSER = { useBrowser: "once" };
/** The host is quicker with an agent that runs, or with a signal that changes nothing. A page must not time that. */
const LEAST_MS = 500;

/** How many hosts each tab may start in 30 seconds. */
class Allowance {
  /** @type {Set<{ tab: number }>} */
  #spent = new Set();
  #most;

  /** @param {number} most */
  constructor(most) {
    this.#most = most;
  }

  /**
   * Gives a function that undoes it, or nothing if the tab has none left.
   * @param {number} tab
   */
  spend(tab) {
    if ([...this.#spent].filter((entry) => entry.tab === tab).length >= this.#most) return undefined;
    const entry = { tab };
    const refund = () => this.#spent.delete(entry);
    this.#spent.add(entry);
    setTimeout(refund, 30_000);
    return refund;
  }
}

const windows = new Allowance(5);
const signals = new Allowance(10);
/** For each tab with a request under way, what tells that it was withdrawn. @type {Map<number, AbortSignal>} */
const asking = new Map();
/** Signals go one at a time, so that a later one overrules an earlier. @type {Promise<unknown>} */
let lastSignal = Promise.resolve();

chrome.runtime.onConnect.addListener((port) => {
  const withdrawn = new AbortController();
  port.onDisconnect.addListener(() => (void chrome.runtime.lastError, withdrawn.abort()));
  port.onMessage.addListener(async (question) => {
    const reply = await answer(question, port.sender ?? {}, withdrawn.signal).catch(() => USE_BROWSER);
    if (!withdrawn.signal.aborted) port.postMessage(reply);
  });
});

/**
 * @param {FramedQuestion} question
 * @param {Sender} sender
 * @param {AbortSignal} withdrawn
 * @returns {Promise<Reply>}
 */
async function answer({ kind, conditional, options, ancestors }, { origin = "null", tab, frameId }, withdrawn) {
  const topOrigin = ancestors.some((ancestor) => ancestor !== origin) ? ancestors.at(-1) : undefined;
  const isOnTheWeb = [origin, topOrigin ?? origin].every((each) => /^https?:\/\//.test(each));
  const hidesAncestors = frameId !== 0 && ancestors.length === 0;
  if (!tab || !isOnTheWeb || hidesAncestors || (await isLeftToBrowser(origin))) return USE_BROWSER;
  const message = { kind, origin, topOrigin, conditional, options };
  if (kind === "serves") return { done: true };
  if (SIGNALS.includes(kind)) return sendSignal(message, tab.id);
  if (kind !== "create" && kind !== "get") return { error: "TypeError" };

  const isBusy = asking.get(tab.id)?.aborted === false;
  if (isBusy || !tab.active || withdrawn.aborted) return { error: "NotAllowedError" };
  // The browser has its own defences against a page that keeps asking, and security keys go on working.
  const refund = windows.spend(tab.id);
  if (!refund) return USE_BROWSER;
  asking.set(tab.id, withdrawn);
  const reply = await askHost(message, withdrawn);
  if (asking.get(tab.id) === withdrawn) asking.delete(tab.id);
  if (reply.credential) refund();
  if (reply.useBrowser === "always") await leaveToBrowser(origin);
  return reply;
}

/**
 * A signal outlives its page, since sites send one and move on.
 * @param {object} message
 * @param {number} tab
 * @returns {Promise<Reply>}
 */
async function sendSignal(message, tab) {
  if (!signals.spend(tab)) return USE_BROWSER;
  const sent = lastSignal.then(() => askHost(message, AbortSignal.timeout(30_000)));
  lastSignal = sent.catch(() => {});
  const { error } = await sent;
  // These two follow from the signal alone. Any other would tell of the vault.
  return error === "TypeError" || error === "SecurityError" ? { error } : { done: true };
}

/**
 * Starts a host for one message. Closing its port ends it, and closes its window.
 * @param {object} message
 * @param {AbortSignal} withdrawn
 * @returns {Promise<Reply>}
 */
async function askHost(message, withdrawn) {
  const least = new Promise((resolve) => setTimeout(resolve, LEAST_MS));
  const port = chrome.runtime.connectNative(HOST);
  /** @type {Reply} */
  const reply = await new Promise((resolve) => {
    withdrawn.addEventListener("abort", () => resolve({ error: "AbortError" }));
    port.onMessage.addListener(resolve);
    // The program is not installed, or it died.
    port.onDisconnect.addListener(() => (void chrome.runtime.lastError, resolve(USE_BROWSER)));
    port.postMessage(message);
  });
  port.disconnect();
  await least;
  return reply;
}
