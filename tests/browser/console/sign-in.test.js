// Who gets into the console, and for how long. It takes no organisation.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { World } from "./world.js";

let world;
before(async () => (world = await World.start({ skips: true })));
after(() => world?.stop());

const invite = (name) => world.operator("console", "invite", name);
const actionsOf = async (name) =>
  (await world.audit()).filter(({ actor }) => actor === `${name} (console)`).map(({ action }) => action);

test("an invitation enrols a passkey that signs in, and each step is audited", async () => {
  const [grace, link] = [await world.visitor(), await invite("Grace")];
  assert.match(await world.operator("console", "list"), /0 +yes +never +Grace/);
  await grace.page.goto(link);
  await grace.look("enrol");
  assert.equal(await grace.press("Make a passkey"), undefined);
  assert.equal(await grace.text("h1"), "No organisation yet");
  await grace.look("no-organisation");

  await grace.press("Sign out");
  await grace.look("sign-in");
  await grace.open("/console/devices");
  assert.equal(await grace.press("Sign in with a passkey"), undefined);
  assert.deepEqual([await grace.text("h1"), await grace.text("#user")], ["Devices", "Grace"]);
  const steps = ["console_enrolled", "console_sign_in", "console_sign_out", "console_sign_in"];
  assert.deepEqual(await actionsOf("Grace"), steps);
  assert.match(await world.operator("console", "list"), /1 +no +\d.* UTC +Grace/);
});

test("the invitation's code and the session's token reach no address, log or database", async () => {
  const [visitor, link] = [await world.visitor(), await invite("discreet")];
  const seen = [];
  visitor.page.on("request", (request) => seen.push(request.url().split("#")[0], request.headers().referer));
  await visitor.page.goto(link);
  assert.equal(await visitor.page.evaluate(() => location.hash), "");
  assert.equal(await visitor.press("Make a passkey"), undefined);

  const cookies = await visitor.cookies();
  assert.deepEqual(
    cookies.map(({ name, secure, httpOnly, sameSite }) => [name, secure, httpOnly, sameSite]).sort(),
    ["__Host-console-browser", "__Host-console-session"].map((name) => [name, true, true, "Strict"]),
  );
  const rows = await world.sql(
    "SELECT hex(token_hash), stored FROM console_sessions UNION SELECT hex(invitation_hash), name FROM console_users",
  );
  const kept = JSON.stringify([seen, world.log, rows, await world.audit()]);
  for (const secret of [link.split("#")[1], ...cookies.map(({ value }) => value)]) {
    const inHex = ["utf8", "base64url"].map((form) => Buffer.from(secret, form).toString("hex").toUpperCase());
    for (const form of [secret, ...inHex]) assert.ok(!kept.includes(form));
  }
});

test("an invitation that was used, has expired, was replaced or is cut short says so", async () => {
  const [first, second, used] = [await world.visitor(), await world.visitor(), await invite("once")];
  assert.equal(await first.enrol(used), undefined);
  assert.equal(await second.enrol(used), "invitation_used");
  await second.look("invitation-used");

  const [replaced, late] = [await invite("late"), await invite("late")];
  assert.equal(await second.enrol(replaced), "invitation_unknown");
  assert.equal(await second.enrol(late.slice(0, -1)), "invitation_unknown");
  await world.skip(10);
  assert.equal(await second.enrol(late), "invitation_expired");
  assert.equal(await second.open("/console"), 403);
});

test("a second invitation adds a passkey and keeps the first", async () => {
  const [laptop, key] = [await world.user("Two Keys"), await world.user("two keys")];
  assert.deepEqual([await laptop.signIn(), await key.signIn()], [undefined, undefined]);
  assert.match(await world.operator("console", "list"), /2 +no .* Two Keys/);
});

test("a passkey that does not verify its user neither enrols nor signs in", async () => {
  const [visitor, link] = [await world.visitor(), await invite("unverified")];
  await visitor.withoutVerification();
  assert.equal(await visitor.enrol(link), "not_verified");
  await visitor.withoutVerification(false);
  assert.equal(await visitor.press("Make a passkey"), undefined, "the invitation is not used up");
  await visitor.withoutVerification();
  assert.equal(await visitor.signIn(), "not_verified");
  assert.equal(await visitor.open("/console"), 403);
  assert.equal((await actionsOf("unverified")).filter((action) => action === "console_refused").length, 2);
});

test("an answer signs in once, and only in the browser that asked", async () => {
  const [user, other] = [await world.user("replayed"), await world.visitor()];
  let answer;
  user.page.on("request", (request) => request.url().endsWith("/sign-in/finish") && (answer = request.postData()));
  await user.signIn();
  await other.open("/console");
  const replay = async (visitor) => {
    const [{ headers, csrf }, fields] = [await visitor.credentials(), new URLSearchParams(answer)];
    fields.set("csrf", csrf);
    const { text } = await world.send("/console/sign-in/finish", { ...headers, Accept: "application/json" }, `${fields}`);
    return JSON.parse(text).message;
  };
  assert.equal(await replay(user), "That answer was already used. Try again.");
  assert.equal(await replay(other), "That answer belongs to another request. Try again.");
});

test("a stranger who asks for challenges writes nothing to the database", async () => {
  const stranger = await world.visitor();
  const tables = (await world.sql("SELECT name FROM sqlite_master WHERE type = 'table'")).flat();
  const rows = () => world.sql(`SELECT ${tables.map((table) => `(SELECT count(*) FROM ${table})`).join(" + ")}`);
  const earlier = await rows();
  await stranger.open("/console");
  const { headers, csrf } = await stranger.credentials();
  for (let i = 0; i < 20; i++) {
    const { ticket } = JSON.parse((await world.send("/console/sign-in/start", headers, `csrf=${csrf}`)).text);
    const { reason } = await world.send("/console/sign-in/finish", headers, `csrf=${csrf}&ticket=${ticket}&response={}`);
    assert.equal(reason, "passkey_refused");
  }
  assert.deepEqual(await rows(), earlier);
});

test("removing a user ends their session, passkey and invitation at once", async () => {
  const [user, link] = [await world.user("Leaver"), await invite("Leaver")];
  await world.operator("console", "remove", "leaver");
  assert.equal(await user.press("Sign out"), "not_signed_in");
  assert.equal(await user.signIn(), "unknown_passkey");
  assert.equal(await user.enrol(link), "invitation_unknown");
  const { action, detail } = (await world.audit()).at(-1);
  assert.deepEqual([action, detail], ["console_user_removed", "Leaver"]);
  await assert.rejects(world.operator("console", "remove", "leaver"), /No user of the console has that name/);
});

test("signing out ends the session on the server", async () => {
  const user = await world.user("tidy");
  const { headers } = await user.credentials();
  assert.equal((await world.send("/console", headers)).status, 200);
  await user.press("Sign out");
  assert.equal((await world.send("/console", headers)).status, 403);
});

test("a session ends after 30 idle minutes, and after 12 hours however busy", async () => {
  const user = await world.user("steady");
  await world.skip(30);
  assert.deepEqual(await user.refusal("/console"), [403, "idle"]);
  await user.look("idle");
  assert.deepEqual(await user.refusal("/console"), [403, "idle"], "asking again does not revive it");
  await user.signIn();
  const { headers } = await user.credentials();
  for (let minutes = 20; minutes < 720; minutes += 20) {
    await world.skip(20);
    assert.equal((await world.send("/console", headers)).status, 200);
  }
  await world.skip(20);
  assert.deepEqual(await user.refusal("/console"), [403, "expired"]);
});

test("a server that goes by an IP address says why it has no console", async (t) => {
  const bare = await World.start({ host: "127.0.0.1" });
  t.after(() => bare.stop());
  const visitor = await bare.visitor();
  assert.deepEqual(await visitor.refusal("/console"), [503, "no_host_name"]);
  await visitor.look("no-host-name");
  await assert.rejects(bare.operator("console", "invite", "Grace"), /need a host name/);
});

test("a visitor who meets the server's rate limit is told so", async (t) => {
  const strict = await World.start({ options: ["--address-requests-per-minute", "10"], skips: true });
  t.after(() => strict.stop());
  const visitor = await strict.visitor();
  await visitor.open("/console");
  await strict.stopClock();
  for (let i = 0; i < 10; i++) await strict.send("/");
  assert.equal(await visitor.press("Sign in with a passkey"), "limited");
  assert.match(await visitor.text("#problem"), /too many requests from this network/);
});
