// Two devices of one account, one with each browser, at relying parties that others wrote.

import { generateAuthenticationOptions, generateRegistrationOptions } from "@simplewebauthn/server";
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { after, test } from "node:test";
import { flags, serveSites, Tab } from "./site.js";
import { PASSWORD, until, World } from "./world.js";

const { world, chromium, firefox, newSite, allauth } = await World.start(async (world) => ({
  chromium: await world.device("chromium"),
  firefox: await world.device("firefox"),
  newSite: await serveSites(world),
  allauth: await world.firstLine("python3", [
    "-B",
    fileURLToPath(new URL("allauth_site.py", import.meta.url)),
    world.folder,
  ]),
}));
after(() => world.stop());

const open = (t, device, address) => Tab.open(t, { world, device }, address);
/** Nobody runs a sync: the agent does it. */
const arrived = (device, text) => until("the passkey to sync", async () => (await device.command("list", text)).length);

for (const [maker, user] of [
  [chromium, firefox],
  [firefox, chromium],
]) {
  const story = `a passkey made in ${maker.family} signs in from ${user.family} on another device`;

  test(`SimpleWebAuthn: ${story}`, async (t) => {
    const here = await open(t, maker, newSite());
    const rpID = here.host;
    const creation = await generateRegistrationOptions({
      rpName: "Site",
      rpID,
      userName: "ada",
      attestationType: "direct",
    });
    const made = await here.approve(
      (_, optionsJSON) => window.SimpleWebAuthnBrowser.startRegistration({ optionsJSON }),
      creation,
    );
    const { credential, fmt } = await here.verifyCreation(made, { expectedChallenge: creation.challenge });
    assert.equal(fmt, "packed");
    // BS waits two seconds at most for the upload, which a loaded machine can miss.
    assert.match(flags(made), /^UP UV BE( BS)?$/);

    await arrived(user, rpID);
    const there = await open(t, user, here.origin);
    const request = await generateAuthenticationOptions({ rpID });
    const call = await there.start(
      (_, optionsJSON) => window.SimpleWebAuthnBrowser.startAuthentication({ optionsJSON, useBrowserAutofill: true }),
      request,
    );
    await there.page.focus("#name");
    await there.clickChip();
    await world.screen.approve();
    const signIn = await call.outcome();
    await there.verifySignIn(signIn, credential, { expectedChallenge: request.challenge });
    assert.equal(signIn.response.userHandle, creation.user.id);
    assert.equal(flags(signIn), "UP UV BE BS");
  });

  test(`django-allauth: ${story}`, async (t) => {
    const name = `made-in-${maker.family}`;
    const submit = (page, button, act) => Promise.all([page.waitForNavigation(), page.click(button).then(act)]);
    const approve = () => world.screen.approve();

    const { page: here } = await open(t, maker, `${allauth}/accounts/signup/`);
    await here.type("[name=username]", name);
    await here.type("[name=password1]", PASSWORD);
    await submit(here, "form button[type=submit]");
    await here.goto(`${allauth}/accounts/2fa/webauthn/add/`);
    await here.type("[name=password]", PASSWORD);
    await submit(here, "form button[type=submit]");
    await here.click("[name=passwordless]");
    await submit(here, "#mfa_webauthn_add", approve);
    assert.match(await here.$eval("body", (body) => body.innerText), /Security key added/);

    await arrived(user, name);
    const { page: there } = await open(t, user, `${allauth}/accounts/login/`);
    await submit(there, "#passkey_login", approve);
    assert.match(await there.$eval("body", (body) => body.innerText), new RegExp(`Successfully signed in as ${name}`));
    for (const page of [here, there]) await page.browser().deleteCookie(...(await page.browser().cookies()));
  });
}

// Thirty seconds is the shortest timeout, so both browsers wait them out together.
test("an unanswered request times out, and its window closes", async (t) => {
  const tabs = [await open(t, chromium, newSite()), await open(t, firefox, newSite())];
  const waiting = async (site) => {
    const began = performance.now();
    return site.get({ timeout: 1 }).catch((error) => [error.message, performance.now() - began > 29_000]);
  };
  const calls = await Promise.all(tabs.map((tab) => tab.start(waiting)));
  await until("both windows", async () => (await world.screen.windows()).length === 2);
  for (const call of calls) {
    assert.deepEqual(await call.outcome(), [
      "The request to Passloom was declined, timed out or was not allowed.",
      true,
    ]);
  }
  await world.screen.closed();
});
