// Runs each form that has `data-ceremony`: asks the site for options, the browser for a credential, and sends that back.

/** An error whose message is written for the user. */
class Refused extends Error {}

/** @type {Record<string, string>} */
const BROWSER_ERRORS = {
  NotAllowedError: "No passkey was used. Try again, and approve it on your device.",
  InvalidStateError: "This device already has a passkey for you. Use another device or security key.",
};

/** The autofill request that is waiting, if any. A browser runs one request at a time. */
let autofill = /** @type {AbortController | undefined} */ (undefined);

/**
 * @param {string} path
 * @param {Record<string, string>} fields
 */
async function post(path, fields) {
  const request = { method: "POST", headers: { Accept: "application/json" }, body: new URLSearchParams(fields) };
  const answer = await (await fetch(path, request)).json();
  if (answer.error) throw new Refused(answer.error);
  return answer;
}

/** @param {HTMLFormElement} form */
function fieldsOf(form) {
  return Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value)]));
}

/**
 * @param {HTMLFormElement} form
 * @param {string} id
 * @param {Credential | null} credential
 */
async function finish(form, id, credential) {
  const fields = { id, response: JSON.stringify(credential), area: fieldsOf(form).area ?? "" };
  location.assign((await post(`/finish/${form.dataset.ceremony}`, fields)).next);
}

/**
 * @param {HTMLFormElement} form
 * @param {string} words
 */
function say(form, words) {
  form.querySelector(".error")?.replaceChildren(words);
}

/** @param {unknown} error */
function explain(error) {
  if (error instanceof Refused) return error.message;
  return (error instanceof DOMException && BROWSER_ERRORS[error.name]) || "That did not work. Try again.";
}

/** @param {HTMLFormElement} form */
async function submit(form) {
  if (!window.PublicKeyCredential?.parseRequestOptionsFromJSON) {
    throw new Refused("This browser is too old for this site's passkeys. Update it, or use another.");
  }
  autofill?.abort();
  const { id, options } = await post(form.action, fieldsOf(form));
  const json = JSON.parse(options);
  const credential = await (form.dataset.ceremony === "create"
    ? navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(json) })
    : navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(json) }));
  await finish(form, id, credential);
}

/**
 * Lets the browser list passkeys under the name field.
 * @param {HTMLFormElement} form
 */
async function offerAutofill(form) {
  if (autofill || form.ariaBusy) return;
  const { signal } = (autofill = new AbortController());
  let stale = false;
  let timer;
  try {
    if (!(await window.PublicKeyCredential?.isConditionalMediationAvailable?.())) return;
    const { id, options } = await post(form.action, {});
    const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(JSON.parse(options));
    // The browser would wait for ever, but the challenge expires.
    const renew = () => {
      stale = true;
      autofill?.abort();
    };
    timer = setTimeout(renew, (publicKey.timeout ?? 60_000) * 0.8);
    await finish(form, id, await navigator.credentials.get({ publicKey, mediation: "conditional", signal }));
  } catch (error) {
    // The user asked for nothing, so only the site's answer to a passkey that they picked is worth showing.
    if (error instanceof Refused) say(form, error.message);
  } finally {
    clearTimeout(timer);
    autofill = undefined;
  }
  if (stale) await offerAutofill(form);
}

for (const form of [...document.forms].filter((form) => form.dataset.ceremony)) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    // Disabling the button instead would take the keyboard's focus away.
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    say(form, "");
    await submit(form).catch((error) => say(form, explain(error)));
    form.ariaBusy = null;
  });
  const field = form.querySelector("[autocomplete~=webauthn]");
  field?.addEventListener("focus", () => offerAutofill(form));
  if (field) offerAutofill(form);
}

const show = document.querySelector("#show");
if (show instanceof HTMLInputElement) {
  show.addEventListener("change", () => {
    document.querySelector("#password")?.setAttribute("type", show.checked ? "text" : "password");
  });
}
