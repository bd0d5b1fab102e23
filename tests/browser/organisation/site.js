// The company's own site: the sample site, which trusts the organisation's roots and follows its revocation list.

import assert from "node:assert/strict";

const POLICY = `version = 1
kind = "enterprise"

[roots.company]
file = "roots.pem"

[revocation]
key = "revocation.pem"
roots = ["company"]
if_stale = "refuse"

[[applications.notice-board]]
level = 1

[[applications.passkeys]]
level = 2

[[applications.staff-room]]
level = 2
attested_by = ["company"]
`;

export class Site {
  static async start(world) {
    const site = Object.assign(new Site(), { world });
    await world.write("roots.pem", (await world.succeed("founder", "org", "roots")).roots);
    await world.write("revocation.pem", await world.operator("org", "revocation-key"));
    await world.write("site.toml", POLICY);
    await site.fetchList();
    const flags = ["--port", "0", "--policy", "site.toml", "--revocations", "list.jws"];
    site.origin = (await world.spawn("passloom-sample-site", flags)).match(/http:\S+/)?.[0];
    assert.ok(site.origin, world.log);
    return site;
  }

  /** What the site's operator has cron do. */
  async fetchList() {
    const { status, text } = await this.world.send("/revocations/localhost");
    assert.equal(status, 200, text);
    await this.world.write("list.jws", text);
  }

  /** A browser whose passkeys are those of the `passloom` program in `home`. The extension has its own tests. */
  async guest(home) {
    const { page } = await this.world.visitor();
    const ask = (command, options) => this.world.passloomWith(options, home, command, "--origin", this.origin);
    await page.exposeFunction("passloom", ask);
    await page.evaluateOnNewDocument(() => {
      PublicKeyCredential.isConditionalMediationAvailable = async () => false;
      PublicKeyCredential.parseCreationOptionsFromJSON = PublicKeyCredential.parseRequestOptionsFromJSON = JSON.stringify;
      for (const command of ["create", "get"]) {
        navigator.credentials[command] = ({ publicKey }) => window.passloom(command, publicKey);
      }
    });
    return Object.assign(new Guest(), { page, origin: this.origin });
  }
}

class Guest {
  signUp(name) {
    return this.#submit("/sign-up", { "#name": name, "#password": "marble otter sunrise" });
  }

  async signInAnew() {
    await this.page.browserContext().deleteCookie(...(await this.page.browserContext().cookies()));
    return this.#submit("/sign-in", {});
  }

  /** Gives the status, and the reason if the door is shut. */
  async staffRoom() {
    const status = (await this.page.goto(`${this.origin}/staff-room`)).status();
    return [status, await this.#text("#reason")];
  }

  /** Gives the form's error, if it shows one. */
  async #submit(path, fields) {
    await this.page.goto(this.origin + path);
    for (const [selector, value] of Object.entries(fields)) await this.page.type(selector, value);
    await this.page.$eval("form[data-ceremony]", (form) => form.requestSubmit());
    const settled = () => location.pathname === "/verdict" || document.querySelector(".error:not(:empty)") !== null;
    await this.page.waitForFunction(settled, { polling: 50 });
    return this.#text(".error:not(:empty)");
  }

  #text(selector) {
    return this.page.evaluate((selector) => document.querySelector(selector)?.textContent, selector);
  }
}
