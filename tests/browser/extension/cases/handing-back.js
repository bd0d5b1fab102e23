import assert from "node:assert/strict";
import { rename } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { assertWentToBrowser, ONLY_PASSLOOM_TAKES } from "../site.js";

const get = (site, options) => site.get(options);

export default ({ open, device, isChromium }) => {
  test("a locked vault hands a request to the browser once, or always for one origin", async (t) => {
    await device.lock();
    t.after(() => device.lock().then(() => device.unlock()));
    const tab = await open(t);
    assertWentToBrowser(await tab.answer("alt+b", get, ONLY_PASSLOOM_TAKES));
    assertWentToBrowser(await tab.answer("alt+a", get, ONLY_PASSLOOM_TAKES));
    await tab.page.reload();
    assertWentToBrowser(await tab.run(get, ONLY_PASSLOOM_TAKES));
    assert.equal(await tab.run(() => PublicKeyCredential.isUserVerifyingPlatformAuthenticatorAvailable()), false);
    assert.equal((await (await open(t)).answer("Escape", get, {})).error, "NotAllowedError");
  });

  test("without the host program, the browser gets the request", async (t) => {
    const launcher = join(device.home, "browser/host");
    await rename(launcher, `${launcher}.gone`);
    t.after(() => rename(`${launcher}.gone`, launcher));
    assertWentToBrowser(await (await open(t)).run(get, ONLY_PASSLOOM_TAKES));
  });

  const skip = !isChromium && "Firefox lets no test open an extension's page";
  test("the popup lists a site that is left to the browser, and takes it back", { skip }, async (t) => {
    const tab = await open(t);
    assertWentToBrowser(await tab.answer("alt+a", get, ONLY_PASSLOOM_TAKES));
    const { page: popup } = await open(t, `chrome-extension://${device.extensionId}/popup.html`);
    const button = `button[aria-label="Use Passloom at ${tab.origin}"]`;
    await popup.locator(button).click();
    await popup.waitForSelector(`::-p-text("${tab.origin} now uses Passloom.")`);
    assert.equal(await popup.$(button), null);
    await tab.page.bringToFront();
    assert.equal((await tab.answer("Escape", get, {})).error, "NotAllowedError");
  });

  if (!isChromium) return;

  test("a security key registers and signs in, and the vault gets nothing", async (t) => {
    const tab = await open(t);
    await tab.plugInSecurityKey();
    const made = await tab.answer("alt+b", (site) =>
      site.create({ authenticatorSelection: { userVerification: "required" } }),
    );
    const { credential } = await tab.verifyCreation(made);
    assert.deepEqual(made.response.transports, ["usb"]);
    assert.deepEqual(await device.command("list", tab.host), []);

    // The prototypes, once adapted for one of Passloom's credentials, still serve the browser's own.
    await tab.register();
    const signIn = await tab.answer(
      "alt+b",
      (site, id) => site.get({ allowCredentials: site.listing(id) }),
      credential.id,
    );
    await tab.verifySignIn(signIn, credential);
  });

  test("other kinds of credential, and immediate requests, pass untouched", async (t) => {
    const tab = await open(t);
    const kind = async () =>
      (await navigator.credentials.create({ password: { id: "ada", password: "x", origin } })).type;
    assert.equal(await tab.run(kind), "password");
    assertWentToBrowser(
      await tab.run((site, options) => site.get(options, { uiMode: "immediate" }), ONLY_PASSLOOM_TAKES),
    );
  });
};
