import assert from "node:assert/strict";
import { test } from "node:test";
import { assertWentToBrowser, CHALLENGE, clientData, ONLY_PASSLOOM_TAKES } from "../site.js";

const BOTH = { allow: "publickey-credentials-create *; publickey-credentials-get *" };
const attempt = (tab, kind = "get") => tab.run((site, kind, options) => site[kind](options), kind, ONLY_PASSLOOM_TAKES);

export default ({ open, newSite, isChromium }) => {
  test("a same-origin frame is served as its page is, and asks once", async (t) => {
    const tab = await open(t);
    const frame = await tab.embed(tab.origin);
    const made = await frame.approve((site) => site.create());
    await tab.verifyCreation(made);
    assert.match(clientData(made), /"crossOrigin":false}$/);
    assertWentToBrowser(await frame.answer("alt+b", (site, options) => site.get(options), ONLY_PASSLOOM_TAKES));
  });

  test("a cross-origin frame without the policy's grant is left to the browser", async (t) => {
    const frame = await (await open(t)).embed(newSite());
    assertWentToBrowser(await attempt(frame));
    const question = { kind: "get", options: ONLY_PASSLOOM_TAKES, ancestors: [frame.origin] };
    assert.deepEqual(await frame.run((site, question) => site.askDirectly(question), question), { useBrowser: "once" });
  });

  test("a sandboxed frame or page does not pass for its site", async (t) => {
    const tab = await open(t);
    assertWentToBrowser(await attempt(await tab.embed(tab.origin, { sandbox: "allow-scripts", ...BOTH })));
    assertWentToBrowser(await attempt(await open(t, `${tab.origin}/?Content-Security-Policy=sandbox allow-scripts`)));
  });

  if (!isChromium) {
    test("with no way to read the policy, every cross-origin frame is left to the browser", async (t) => {
      assertWentToBrowser(await attempt(await (await open(t)).embed(newSite(), BOTH)));
    });
    return;
  }

  test("a cross-origin frame with the grant is served, and names the page around it", async (t) => {
    const tab = await open(t);
    const frame = await tab.embed(newSite(), BOTH);
    const framing = `"crossOrigin":true,"topOrigin":"${tab.origin}"}`;
    const made = await frame.approve((site) => site.create());
    const { credential } = await frame.verifyCreation(made);
    assert.equal(
      clientData(made),
      `{"type":"webauthn.create","challenge":"${CHALLENGE}","origin":"${frame.origin}",${framing}`,
    );

    // Here the top page is the frame's own site, with a stranger between them.
    const top = await open(t, frame.origin);
    const inner = await (await top.embed(newSite(), BOTH)).embed(frame.origin, BOTH);
    const signIn = await inner.approve((site) => site.get());
    await inner.verifySignIn(signIn, credential, { expectedTopOrigin: top.origin });
    assert.ok(clientData(signIn).endsWith(`"crossOrigin":true,"topOrigin":"${top.origin}"}`));
  });

  test("a cross-origin frame needs its own grant, and a gesture, to create", async (t) => {
    const tab = await open(t);
    assertWentToBrowser(await attempt(await tab.embed(newSite(), { allow: "publickey-credentials-get" }), "create"));
    // Each call of the test's counts as a gesture, so the frame waits for that to wear off.
    const frame = await tab.embed(newSite(), BOTH);
    const call = await frame.start(async (site, options) => {
      while (navigator.userActivation.isActive) await new Promise((resolve) => setTimeout(resolve, 100));
      return site.create(options).finally(() => console.log("asked"));
    }, ONLY_PASSLOOM_TAKES);
    await new Promise((resolve) => tab.page.on("console", (message) => message.text() === "asked" && resolve()));
    assertWentToBrowser(await call.outcome());
  });

  test("a cross-origin frame makes no conditional creation, even with the grant and a gesture", async (t) => {
    const frame = await (await open(t)).embed(newSite(), BOTH);
    const ask = (conditional) =>
      frame.run((site, question) => site.askDirectly(question), { kind: "create", conditional, options: {} });
    assert.deepEqual([await ask(false), await ask(true)], [{ error: "TypeError" }, { useBrowser: "once" }]);
  });

  test("a page's own policy header is honoured", async (t) => {
    assertWentToBrowser(await attempt(await open(t, `${newSite()}/?Permissions-Policy=publickey-credentials-get=()`)));
  });
};
