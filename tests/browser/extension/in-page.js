// The test site's own script. Tests hand it functions, which get this object.

window.site = {
  outcomes: [],
  bytes: (text) => new TextEncoder().encode(text),
  decode: (base64url) => Uint8Array.fromBase64(base64url, { alphabet: "base64url" }),
  hex: (buffer) => (buffer instanceof ArrayBuffer ? new Uint8Array(buffer).toHex() : "no ArrayBuffer"),

  start(script, args) {
    const id = this.outcomes.push(undefined) - 1;
    (async () => script(this, ...args))()
      .catch((error) => ({ error: error?.name ?? error, message: error?.message }))
      .then((outcome) => (this.outcomes[id] = JSON.stringify(outcome ?? null)));
    return id;
  },

  /** The least that a site can ask for. `account` is the user's name and handle. */
  creation({ account = "ada", ...options } = {}) {
    const user = { id: this.bytes(account), name: account, displayName: account };
    return { ...this.request(), rp: { name: "Site" }, user, pubKeyCredParams: [], ...options };
  },

  request(options) {
    return { challenge: this.bytes("a challenge, 32 bytes in length."), ...options };
  },

  listing(...ids) {
    return ids.map((id) => ({ type: "public-key", id: this.decode(id) }));
  },

  create(options, outer) {
    return navigator.credentials.create({ publicKey: this.creation(options), ...outer });
  },

  get(options, outer) {
    return navigator.credentials.get({ publicKey: this.request(options), ...outer });
  },

  /** A request that `site.controller` aborts. */
  abortable(kind, outer) {
    this.controller = new AbortController();
    return this[kind]({}, { signal: this.controller.signal, ...outer });
  },

  /** Goes round the extension's script in the page, as any page can, and gives the reply as it comes. */
  askDirectly(question) {
    const id = 1e6 + Math.floor(Math.random() * 1e9);
    return new Promise((resolve) => {
      addEventListener(`passloom-reply-${id}`, ({ detail }) => resolve(JSON.parse(detail)));
      const event = new CustomEvent("passloom-request", {
        detail: JSON.stringify({ id, ...question }),
        cancelable: true,
      });
      if (dispatchEvent(event)) resolve("unheard");
    });
  },

  /** The middle of the chip, which a page can find only by what it covers. */
  chip() {
    const points = [];
    for (let y = 0; y < 300 && document.querySelector("[data-passloom]"); y += 10) {
      for (let x = 0; x < innerWidth; x += 20) {
        if (document.elementFromPoint(x, y)?.matches("[data-passloom]")) points.push([x, y]);
      }
    }
    return points.length ? [0, 1].map((axis) => (points[0][axis] + points.at(-1)[axis]) / 2) : null;
  },
};
