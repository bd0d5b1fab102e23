// Runs in each frame's isolated world, which the page cannot reach. It takes the page's questions to the background,
// with what only a frame can know: its permissions policy and its ancestors.

/* global chipPressed */

(() => {
  "use strict";

  const QUESTION_LENGTH = 1 << 20;
  const QUESTIONS_AT_ONCE = 16;
  /** @type {Reply} */
  const USE_BROWSER = { useBrowser: "once" };
  /** @type {Map<unknown, AbortController>} */
  const pending = new Map();

  addEventListener("passloom-request", async (event) => {
    const { detail } = /** @type {CustomEvent} */ (event);
    const { id, kind, conditional, options } = JSON.parse(detail);
    if (!Number.isInteger(id) || pending.has(id) || pending.size >= QUESTIONS_AT_ONCE) return;
    event.preventDefault();
    const end = new AbortController();
    pending.set(id, end);
    const question = { kind, conditional: conditional === true, options };
    if (kind === "get" && question.conditional) await chipPressed(end.signal);
    const reply = detail.length > QUESTION_LENGTH ? { error: "TypeError" } : await forward(question, end.signal);
    pending.delete(id);
    dispatchEvent(new CustomEvent(`passloom-reply-${id}`, { detail: JSON.stringify(reply) }));
  });
  addEventListener("passloom-abort", (event) => pending.get(/** @type {CustomEvent} */ (event).detail)?.abort());

  /**
   * Gives nothing if this frame may not ask. The browser then refuses in its own words.
   * @param {Question} question
   */
  function ancestorsIfAllowed({ kind, conditional }) {
    const ancestors = Array.from(location.ancestorOrigins ?? []);
    const isCrossOrigin = ancestors.some((ancestor) => ancestor !== origin);
    const policy = document.permissionsPolicy ?? document.featurePolicy;
    const features = kind === "serves" ? ["create", "get"] : [kind === "create" ? "create" : "get"];
    const isGranted = policy
      ? features.some((name) => policy.allowsFeature(`publickey-credentials-${name}`))
      : !isCrossOrigin;
    const createsUnasked = kind === "create" && isCrossOrigin && (conditional || !navigator.userActivation.isActive);
    return isSecureContext && isGranted && !createsUnasked ? ancestors : undefined;
  }

  /**
   * One port for each question. Closing it withdraws the question.
   * @param {Question} question
   * @param {AbortSignal} signal
   * @returns {Promise<Reply>}
   */
  async function forward(question, signal) {
    const ancestors = ancestorsIfAllowed(question);
    if (signal.aborted) return { error: "AbortError" };
    if (!ancestors) return USE_BROWSER;
    const opensWindow = question.kind === "create" || question.kind === "get";
    if (opensWindow && document.hidden) return { error: "NotAllowedError" };
    try {
      const port = chrome.runtime.connect();
      return await new Promise((resolve) => {
        /** @param {Reply} reply */
        const settle = (reply) => {
          removeEventListener("pagehide", leave);
          port.disconnect();
          resolve(reply);
        };
        // A page that is kept for the Back button would otherwise keep its window too.
        const leave = () => settle({ error: "NotAllowedError" });
        if (opensWindow) addEventListener("pagehide", leave);
        signal.addEventListener("abort", () => settle({ error: "AbortError" }));
        port.onMessage.addListener(settle);
        port.onDisconnect.addListener(() => (void chrome.runtime.lastError, settle(USE_BROWSER)));
        port.postMessage({ ...question, ancestors });
      });
    } catch {
      // The extension was updated or switched off since this page loaded.
      return USE_BROWSER;
    }
  }
})();
