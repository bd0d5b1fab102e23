// Runs in the page's own world, where it stands in for the browser's WebAuthn methods. The page can read, change or
// bypass all of it, so nothing here is trusted. It is one file, since two could share names only as the page's globals.

(() => {
  "use strict";

  // A frame's first, empty document can leave its window to the next one.
  const INSTALLED = Symbol.for("passloom");
  if (!globalThis.PublicKeyCredential || INSTALLED in PublicKeyCredential) return;
  Object.defineProperty(PublicKeyCredential, INSTALLED, {});

  // A page's own global function of the same name would replace these.
  const { addEventListener, dispatchEvent, CustomEvent, atob, btoa } = window;

  /** @type {(...names: string[]) => Record<string, Shape>} */
  const values = (...names) => Object.fromEntries(names.map((name) => [name, "value"]));
  const SALTS = values("first", "second");
  /** @type {Shape} */
  const DESCRIPTORS = [values("type", "id")];
  /** @type {Shape} */
  const EXTENSIONS = {
    credProps: "value",
    largeBlob: values("support", "read", "write"),
    prf: { eval: SALTS, evalByCredential: { "*": SALTS } },
  };
  /** @type {Record<Exclude<Kind, "serves">, Shape>} */
  const OPTIONS = {
    create: {
      ...values("challenge", "timeout", "attestation"),
      rp: values("id", "name"),
      user: values("id", "name", "displayName"),
      pubKeyCredParams: [values("type", "alg")],
      excludeCredentials: DESCRIPTORS,
      authenticatorSelection: values(
        "authenticatorAttachment",
        "residentKey",
        "requireResidentKey",
        "userVerification",
      ),
      attestationFormats: ["value"],
      extensions: EXTENSIONS,
    },
    get: {
      ...values("challenge", "timeout", "rpId", "userVerification"),
      allowCredentials: DESCRIPTORS,
      extensions: EXTENSIONS,
    },
    unknownCredential: values("rpId", "credentialId"),
    allAcceptedCredentials: { ...values("rpId", "userId"), allAcceptedCredentialIds: ["value"] },
    currentUserDetails: values("rpId", "userId", "name", "displayName"),
  };
  const SIGNALS = /** @type {const} */ ({
    signalUnknownCredential: "unknownCredential",
    signalAllAcceptedCredentials: "allAcceptedCredentials",
    signalCurrentUserDetails: "currentUserDetails",
  });
  const CAPABILITIES = [
    ...["conditionalCreate", "conditionalGet", "passkeyPlatformAuthenticator", "userVerifyingPlatformAuthenticator"],
    ...["relatedOrigins", "extension:credProps", "extension:largeBlob", "extension:prf", ...Object.keys(SIGNALS)],
  ];

  /** The members of each credential and response made here. @type {WeakMap<object, Record<string, unknown>>} */
  const members = new WeakMap();
  /** @type {Set<object>} */
  const adapted = new Set();
  const browserHasAutofill = PublicKeyCredential.isConditionalMediationAvailable?.bind(PublicKeyCredential);
  /**
   * The latest conditional sign-in.
   * @type {{ end: AbortController, pause(): Promise<unknown>, resume(): void } | undefined}
   */
  let autofill;
  let questions = 0;

  for (const kind of /** @type {const} */ (["create", "get"])) {
    replace(CredentialsContainer.prototype, kind, (native, options) => {
      const isOurs =
        options?.publicKey && [undefined, "optional", "required", "conditional"].includes(options.mediation);
      return isOurs && options.uiMode !== "immediate" ? request(kind, options, native) : native(options);
    });
  }
  for (const [name, kind] of Object.entries(SIGNALS)) {
    replace(PublicKeyCredential, name, async (native, options) => {
      const ours = ask({ kind, options: toJson(options, OPTIONS[kind]) });
      const [theirs] = await Promise.allSettled([native(options)]);
      const { error, useBrowser } = await ours;
      if (error) throw exception(error);
      if (useBrowser && theirs.status === "rejected") throw theirs.reason;
    });
  }
  for (const name of ["isUserVerifyingPlatformAuthenticatorAvailable", "isConditionalMediationAvailable"]) {
    replace(PublicKeyCredential, name, async (native) => (await isServed()) || Boolean(await native()));
  }
  replace(PublicKeyCredential, "getClientCapabilities", async (native) => {
    const all = { ...(await native()) };
    if (await isServed()) CAPABILITIES.forEach((name) => (all[name] = true));
    return Object.fromEntries(
      Object.keys(all)
        .sort()
        .map((name) => [name, all[name]]),
    );
  });

  /**
   * Replaces a method that takes one argument. Where the browser lacks it, `native` does nothing.
   * @param {any} owner
   * @param {string} name
   * @param {(native: (options?: any) => Promise<any>, options: any) => Promise<unknown>} method
   */
  function replace(owner, name, method) {
    owner[name] = new Proxy(owner[name] ?? (async () => {}), {
      apply: (native, self, [options]) => method((options) => Reflect.apply(native, self, [options]), options),
    });
  }

  /**
   * @param {"create" | "get"} kind
   * @param {any} options
   * @param {(options: any) => Promise<any>} native
   */
  async function request(kind, options, native) {
    const { publicKey, mediation, signal } = options;
    signal?.throwIfAborted();
    const question = { kind, conditional: mediation === "conditional", options: toJson(publicKey, OPTIONS[kind]) };
    if (question.conditional && kind === "get") return offerAutofill(question, options, native);
    const reply = await ask(question, signal);
    return reply.useBrowser ? besideAutofill(() => native(options)) : outcome(reply);
  }

  /**
   * Passloom's chip and the browser's own list wait side by side, and the first to give a credential wins.
   * @param {Question & { options: any }} question
   * @param {any} options
   * @param {(options: any) => Promise<any>} native
   */
  async function offerAutofill(question, options, native) {
    const [served, hasList] = await Promise.all([isServed(), browserHasAutofill?.()]);
    if (!served) return native(options);
    options.signal?.throwIfAborted();
    // A conditional request has no end, so the window gets the default time from when it opens.
    delete question.options.timeout;
    autofill?.end.abort();
    const end = new AbortController();
    const signal = AbortSignal.any([end.signal, options.signal ?? end.signal]);
    return new Promise((resolve, reject) => {
      let paused = new AbortController();
      let listing = Promise.resolve();
      const resume = () => {
        if (!hasList || signal.aborted) return;
        paused = new AbortController();
        const { publicKey, mediation } = options;
        listing = native({ publicKey, mediation, signal: AbortSignal.any([signal, paused.signal]) }).then(
          resolve,
          (error) => {
            if (["TypeError", "SecurityError"].includes(error?.name)) reject(error);
          },
        );
      };
      const waitForTheChip = async () => {
        // After a refusal, in the window or in the browser's own dialog, the offer stands.
        do {
          const reply = await ask(question, signal);
          if (reply.useBrowser) {
            await besideAutofill(() => native({ publicKey: options.publicKey, signal })).then(resolve, () => {});
          } else if (reply.error !== "NotAllowedError") {
            return resolve(outcome(reply));
          }
        } while (await isServed());
      };
      signal.addEventListener("abort", () => reject(signal.reason));
      autofill = { end, resume, pause: () => (paused.abort(), listing) };
      resume();
      waitForTheChip().catch(reject);
    }).finally(() => end.abort());
  }

  /**
   * Chromium refuses a request while a conditional one of its own is pending.
   * @param {() => Promise<unknown>} call
   */
  async function besideAutofill(call) {
    const pending = autofill;
    await pending?.pause();
    return call().finally(pending?.resume);
  }

  async function isServed() {
    return !(await ask({ kind: "serves" })).useBrowser;
  }

  /**
   * Events stay within this frame, which messages would not, and only text passes between worlds in both browsers.
   * @param {Question} question
   * @param {AbortSignal} [signal]
   * @returns {Promise<Reply>}
   */
  function ask(question, signal) {
    const id = ++questions;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = () => {
        dispatchEvent(new CustomEvent("passloom-abort", { detail: id }));
        reject(signal?.reason);
      };
      /** @param {Reply} reply */
      const settle = (reply) => {
        signal?.removeEventListener("abort", abort);
        resolve(reply);
      };
      signal?.addEventListener("abort", abort, { once: true });
      addEventListener(`passloom-reply-${id}`, (/** @type {any} */ { detail }) => settle(JSON.parse(detail)), {
        once: true,
      });
      const detail = JSON.stringify({ id, ...question });
      const wentUnheard = dispatchEvent(new CustomEvent("passloom-request", { detail, cancelable: true }));
      if (wentUnheard) settle({ useBrowser: "once" });
    });
  }

  /**
   * Reads what WebIDL would: known members alone, inherited ones too, and any iterable as a list.
   * @param {any} value
   * @param {Shape} shape
   * @returns {any}
   */
  function toJson(value, shape) {
    if (Object(value) !== value) return typeof value === "bigint" ? String(value) : value;
    if (Array.isArray(shape)) return Symbol.iterator in value ? [...value].map((item) => toJson(item, shape[0])) : {};
    if (shape !== "value") {
      const names = Object.keys("*" in shape ? value : shape);
      return Object.fromEntries(names.map((name) => [name, toJson(value[name], shape["*"] ?? shape[name])]));
    }
    if (ArrayBuffer.isView(value)) return encode(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    // A buffer from another frame is no instance of this one's ArrayBuffer.
    if (value[Symbol.toStringTag] === "ArrayBuffer") return encode(new Uint8Array(value));
    return Array.isArray(value) ? value : String(value);
  }

  /** @param {Reply} reply */
  function outcome({ credential: json, error }) {
    if (error) throw exception(error);
    const { response } = json;
    const bytes = (/** @type {string} */ name) => (response[name] ? decode(response[name]) : null);
    const buffers = (/** @type {string[]} */ ...names) => Object.fromEntries(names.map((name) => [name, bytes(name)]));
    const revive = (/** @type {string} */ name, /** @type {any} */ value) =>
      ["first", "second", "blob"].includes(name) ? decode(value) : value;
    return instance(PublicKeyCredential, {
      id: json.id,
      rawId: decode(json.rawId),
      type: json.type,
      authenticatorAttachment: json.authenticatorAttachment,
      response: response.attestationObject
        ? instance(AuthenticatorAttestationResponse, {
            ...buffers("clientDataJSON", "attestationObject"),
            getAuthenticatorData: () => bytes("authenticatorData"),
            getPublicKey: () => bytes("publicKey"),
            getPublicKeyAlgorithm: () => response.publicKeyAlgorithm,
            getTransports: () => [...response.transports],
          })
        : instance(
            AuthenticatorAssertionResponse,
            buffers("clientDataJSON", "authenticatorData", "signature", "userHandle"),
          ),
      getClientExtensionResults: () => JSON.parse(JSON.stringify(json.clientExtensionResults), revive),
      toJSON: () => structuredClone(json),
    });
  }

  /**
   * Sites also call members through the prototype, where the browser's own refuse an object that it did not make.
   * @param {{ prototype: object }} type
   * @param {Record<string, unknown>} own
   */
  function instance({ prototype }, own) {
    const made = Object.create(prototype, Object.getOwnPropertyDescriptors(own));
    members.set(made, own);
    if (adapted.has(prototype)) return made;
    adapted.add(prototype);
    for (const name of Object.keys(own)) {
      const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
      const part = descriptor?.get ? "get" : "value";
      if (!descriptor?.configurable) continue;
      descriptor[part] = new Proxy(descriptor[part], {
        apply(native, self, parameters) {
          const member = members.get(self)?.[name];
          if (member === undefined) return Reflect.apply(native, self, parameters);
          return typeof member === "function" ? member() : member;
        },
      });
      Object.defineProperty(prototype, name, descriptor);
    }
    return made;
  }

  /** @param {string} name */
  function exception(name) {
    const cause = name === "NotAllowedError" ? "was declined, timed out or was not allowed" : `failed with ${name}`;
    const message = `The request to Passloom ${cause}.`;
    return name === "TypeError" ? new TypeError(message) : new DOMException(message, name);
  }

  /** @param {Uint8Array} bytes */
  function encode(bytes) {
    const binary = bytes.reduce((text, byte) => text + String.fromCharCode(byte), "");
    return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  }

  /** @param {string} text */
  function decode(text) {
    return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (byte) => byte.charCodeAt(0)).buffer;
  }
})();
