// Runs the console's two passkey ceremonies. Every other page works without a script.

// Makes this a module to the type checker too.
export {};

const form = /** @type {HTMLFormElement} */ (document.querySelector("form[data-ceremony]"));
const problem = /** @type {HTMLElement} */ (document.querySelector("#problem"));
const enrolling = form.dataset.ceremony === "enrol";

/** What the server said, in words for the user. */
class Refused extends Error {
  /** @param {{reason: string, message: string}} answer */
  constructor({ reason, message }) {
    super(message);
    this.name = reason;
  }
}

/** @type {Record<string, string>} */
const BROWSER_ERRORS = {
  NotAllowedError:
    "No passkey was used. Try again with one that asks for your PIN, password or fingerprint. " +
    "If the browser warned about this site’s certificate, it will not use passkeys here.",
  InvalidStateError: "This device already has your passkey for the console. Sign in with it, or use another device.",
};

let code = "";

/** The code follows a #, which browsers send to nobody. This keeps it out of the address bar too. */
function takeCode() {
  if (!enrolling || location.hash.length < 2 || location.hash === "#content") return;
  code = location.hash.slice(1);
  history.replaceState(null, "", location.pathname);
}

/**
 * @param {string} step
 * @param {Record<string, string>} fields
 */
async function post(step, fields = {}) {
  const body = new URLSearchParams({ csrf: String(new FormData(form).get("csrf")), code, ...fields });
  const request = { method: "POST", headers: { Accept: "application/json" }, body };
  const response = await fetch(`/console/${form.dataset.ceremony}/${step}`, request);
  // The server's limits answer in plain words, before the console sees the request.
  if (response.headers.get("Content-Type")?.startsWith("text/plain")) {
    throw new Refused({ reason: "limited", message: await response.text() });
  }
  const answer = await response.json();
  if (!response.ok) throw new Refused(answer);
  return answer;
}

async function run() {
  if (!window.PublicKeyCredential?.parseRequestOptionsFromJSON) {
    throw new Refused({ reason: "old_browser", message: "This browser is too old for the console. Update it." });
  }
  const { options, ticket } = await post("start");
  const credential = await (enrolling
    ? navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options) })
    : navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options) }));
  await post("finish", { ticket, response: JSON.stringify(credential) });
  if (form.dataset.next) location.replace(form.dataset.next);
  else location.reload();
}

/** @param {Error} error */
function explain(error) {
  const words = error instanceof Refused ? error.message : BROWSER_ERRORS[error.name];
  problem.dataset.reason = error.name;
  problem.textContent = words ?? "That did not work. Check your connection, and try again.";
}

takeCode();
addEventListener("hashchange", takeCode);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  problem.replaceChildren();
  run().catch(explain);
});
