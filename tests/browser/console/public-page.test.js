// The page at /, on which the server publishes its rules.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { HOSTILE, World } from "./world.js";

const OPTIONS = "--login-minutes 480 --idle-minutes 15 --min-password-length 12 --rules-file rules.txt".split(" ");
const POLICY = `notes = "Report a lost device the same day. <script>alert(1)</script>"
valid-days = 2
[allow]
import = true
recovery = ["issued-code"]
[sites]
attested = ["intranet.example"]
[login]
idle-minutes = 10
`;

let world, reader;
before(async () => {
  const files = { "rules.txt": Buffer.from(`\ufeffBackups are kept for 30 days.\r\n${HOSTILE}\r\n`, "utf16le") };
  world = await World.start({ options: [...OPTIONS, "--contact", "IT <help@example.com>"], files, skips: true });
  reader = await world.visitor();
});
after(() => world?.stop());

test("it states the settings in force, and the operator's words as text", async () => {
  assert.equal(await reader.open("/"), 200);
  assert.match(await reader.text("main"), /passloom signup 'LINK'.*It is not a certification/s);
  assert.match(await reader.text("#logins"), /after 8 hours, or after 15 minutes.*waits 5 minutes/);
  assert.match(await reader.text("#passwords"), /has 12 to 1024 characters/);
  assert.match(await reader.text("#notices"), /sends no mail/);
  assert.match(await reader.text("#contact"), /takes an invitation.*contact IT <help@example.com>\./);
  assert.equal(await reader.text("#additions"), `Backups are kept for 30 days.\n${HOSTILE}`);
  assert.equal(await reader.text("#organisation"), undefined);
});

test("it adds the organisation's rules and revocation key, and never its link", async () => {
  await world.found(POLICY);
  await reader.open("/");
  await reader.look("public");
  assert.match(await reader.text("#notes"), /same day. <script>/);
  assert.equal(await reader.text("#managed-logins"), "After 8 hours, or after 10 minutes idle");
  const allowed = await reader.page.$$eval("#allowed div", (all) => all.map((one) => one.textContent));
  assert.deepEqual(allowed, ["bringing in passkeys from elsewhere", "recovery with the kit and an issued code"]);
  assert.match(await reader.text("#forbidden"), /^exporting passkeys/);
  assert.equal(await reader.text("#attested"), "intranet.example");
  assert.equal((await reader.text("#revocation-key")).trim(), await world.operator("org", "revocation-key"));
  assert.ok(!(await reader.page.content()).includes(world.link.split("#")[1]));
  assert.equal(await reader.text("a[href='/sso']"), undefined);
  assert.deepEqual(await reader.refusal("/sso"), [404, "not_offered"]);
});

test("it and the console say when the policy has expired", async () => {
  await world.skip(2 * 24 * 60);
  await reader.open("/");
  assert.match(await reader.text("#organisation .bad"), /policy has expired/);
  assert.match(await (await world.user("Grace")).text("#expiry"), /policy has expired/);
});

test("a rules file that is missing or too long stops the server, with the reason", async () => {
  const start = (files) => World.start({ options: ["--rules-file", "rules.txt"], files });
  await assert.rejects(start({}), /Cannot use rules.txt/);
  await assert.rejects(start({ "rules.txt": "a".repeat(64 * 1024 + 1) }), /`rules-file` is not valid: write at most 64/);
});
