// Each way in which single sign-on gives no link. The tests share a server, and run in order.

import assert from "node:assert/strict";
import { generateKeyPairSync, sign } from "node:crypto";
import { after, afterEach, before, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { HOSTILE, World } from "../console/world.js";
import { Authority } from "./authority.js";
import { Provider } from "./provider.js";

let provider, world;
before(async () => {
  provider = await Provider.start();
  world = await provider.world({ skips: true });
  provider.serve(world);
});
afterEach(() => (provider.alter = () => {}));
after(() => Promise.all([provider?.stop(), world?.stop()]));

/** Up to the way back from the provider. `changes` are made to the request that goes there. */
async function begin(account, changes = {}) {
  const { headers } = await world.send("/sso");
  const address = new URL(headers.location);
  for (const [name, value] of Object.entries(changes)) address.searchParams.set(name, value);
  const query = Object.fromEntries((await provider.authorise(address, account)).searchParams);
  return { cookie: headers["set-cookie"][0].split(";")[0], query };
}

const finish = ({ cookie, query }) => world.send(`/sso/callback?${new URLSearchParams(query)}`, { Cookie: cookie });
const signOn = async (account, changes) => finish(await begin(account, changes));
const withAddress = (account, email, email_verified = true) => ((provider.accounts[account] = { email, email_verified }), account);

function assertRefused({ status, reason, text }, expected) {
  assert.deepEqual([status, reason], expected);
  assert.doesNotMatch(text, /passloom signup/);
}

async function assertWelcome(account, userName) {
  const { status, text } = await signOn(account);
  assert.deepEqual([status, text.match(/ as <strong><bdi>(.*?)</)?.[1]], [200, userName]);
}

/** The visitor is told no more than this. The audit log has the cause. */
async function assertNoAccess(account, cause) {
  assertRefused(await signOn(account), [403, "no_access"]);
  const { action, detail } = (await world.audit()).at(-1);
  assert.deepEqual([action, detail.split(";")[0]], ["sign_on_refused", cause]);
}

/** The log comes by a pipe of its own, which may be behind the answer. */
async function assertLogged(server, cause) {
  for (let tries = 0; tries < 600 && !cause.test(server.log); tries++) await setTimeout(50);
  assert.match(server.log, cause);
  server.log = "";
}

/** Has the provider sign ID tokens with other claims, another header or another key. */
function reissue(claims, { header = {}, key = provider.signingKey } = {}) {
  provider.alter = ({ path, body }) => {
    if (path !== "/token") return;
    const parts = body.id_token.split(".", 2).map((part) => JSON.parse(Buffer.from(part, "base64url")));
    const changed = [{ ...parts[0], ...header }, { ...parts[1], ...claims }];
    const signed = changed.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
    body.id_token = `${signed}.${key ? sign("sha256", Buffer.from(signed), key).toString("base64url") : ""}`;
  };
}

test("there is no link before there is an organisation", async () => {
  assertRefused(await signOn(withAddress("bo", "bo@example.com")), [404, "not_offered"]);
  await world.found();
});

test("each attempt has its own state, nonce and PKCE challenge, in a cookie that hides them", async () => {
  const [first, second] = [await world.send("/sso"), await world.send("/sso")];
  const [ours, theirs] = [first, second].map(({ headers }) => new URL(headers.location).searchParams);
  assert.deepEqual(["response_type", "code_challenge_method"].map((name) => ours.get(name)), ["code", "S256"]);
  const [, sealed] = first.headers["set-cookie"][0].match(/^__Host-[\w-]+=(.+); Max-Age=600; Path=\/; Secure; HttpOnly; SameSite=Lax$/);
  for (const name of ["state", "nonce", "code_challenge"]) {
    assert.notEqual(ours.get(name), theirs.get(name));
    assert.ok(!Buffer.from(sealed, "base64url").includes(Buffer.from(ours.get(name), "base64url")));
  }
});

test("without a directory, a verified address makes a person, and their name stays text", async () => {
  await assertWelcome("bo", "bo@example.com");
  await assertWelcome(withAddress("odd", HOSTILE), "&lt;img src=x onerror=&quot;alert(1)&quot;&gt;&amp;amp;'");
  for (const verified of [false, null]) {
    const cause = "the subject is unknown, and the provider has not verified the address";
    await assertNoAccess(withAddress("unverified", "new@example.com", verified), cause);
  }
});

test("an answer needs the cookie and the state of the browser that asked", async () => {
  const [ours, theirs] = [await begin("bo"), await begin("bo")];
  const damaged = ours.cookie.replace(/(=.{20})(.)/, (_, start, letter) => start + (letter === "A" ? "B" : "A"));
  for (const cookie of ["", damaged]) assertRefused(await finish({ ...ours, cookie }), [400, "no_attempt"]);
  for (const state of [theirs.query.state, "", "\0"]) {
    const answer = await finish({ ...ours, query: { ...ours.query, state } });
    assertRefused(answer, [400, "wrong_state"]);
    assert.equal(answer.headers["set-cookie"], undefined, "the attempt that is under way survives");
  }
  assert.equal((await finish(ours)).status, 200);
});

test("a code works once, only in the attempt that asked for it, and reaches no log", async () => {
  const [ours, theirs] = [await begin("bo"), await begin("bo")];
  assertRefused(await finish({ ...ours, query: { ...ours.query, code: theirs.query.code } }), [400, "code_refused"]);
  const { status, headers, text } = await finish(ours);
  assert.equal(status, 200);
  assert.match(headers["set-cookie"][0], /=; Max-Age=0;/);
  assertRefused(await finish(ours), [400, "code_refused"]);
  const kept = JSON.stringify([world.log, await world.audit()]);
  for (const secret of [ours.query.code, provider.secret, text.match(/signup '.*#(.+?)'/)[1]]) assert.ok(!kept.includes(secret));
});

test("a visitor who cancels is told so", async () => {
  assertRefused(await signOn(""), [403, "declined"]);
});

test("an ID token for another nonce is refused", async () => {
  assertRefused(await signOn("bo", { nonce: "another" }), [502, "unverified"]);
  await assertLogged(world, /nonce mismatch/);
});

test("so is one with a wrong issuer, audience, time, subject or signature", async () => {
  reissue({ azp: "passloom" });
  await assertWelcome("bo", "bo@example.com");
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  for (const [cause, ...changes] of [
    [/Invalid issuer/, { iss: "https://elsewhere.example" }],
    [/Invalid audiences/, { aud: "another-client" }],
    [/Invalid audiences/, { aud: ["passloom", "another-client"] }],
    [/issued to another client/, { azp: "another-client" }],
    [/ID token expired/, { exp: 1_700_000_000 }],
    [/missing nonce/, { nonce: undefined }],
    [/its subject is not one line/, { sub: "bo\nadmin" }],
    [/its subject is not one line/, { sub: "" }],
    [/Signature verification failed: Crypto error/, {}, { key: privateKey }],
    [/No matching key/, {}, { header: { kid: "withdrawn" } }],
    [/No signature/, {}, { header: { alg: "none" }, key: null }],
  ]) {
    reissue(...changes);
    assertRefused(await signOn("bo"), [502, "unverified"]);
    await assertLogged(world, cause);
  }
});

test("a provider that answers wrongly gives no link, and the log says why", async () => {
  for (const [path, cause, alter] of [
    ["/token", /it sent no ID token/, (ctx) => delete ctx.body.id_token],
    ["/token", /refused this client: invalid_client/, (ctx) => Object.assign(ctx, { status: 401, body: { error: "invalid_client" } })],
    ["/token", /its tokens cannot be read/, (ctx) => ctx.redirect("/jwks")],
    ["/me", /Invalid subject/, (ctx) => (ctx.body.sub = "someone-else")],
    ["/jwks", /larger than request limit/, (ctx) => (ctx.body = { keys: [], more: "a".repeat(1 << 20) })],
    ["/.well-known/openid-configuration", /unexpected issuer/, (ctx) => (ctx.body.issuer = "https://elsewhere.example")],
  ]) {
    provider.alter = (ctx) => ctx.path === path && alter(ctx);
    assertRefused(await signOn("bo"), [502, "provider_down"]);
    await assertLogged(world, cause);
  }
});

test("once there is a directory, it says who may sign on", async () => {
  await world.provision("cy@example.com", { externalId: "cy" });
  await assertWelcome(withAddress("cy", "unrelated@example.com", false), "cy@example.com");
  await world.provision("Di@example.com");
  await assertWelcome(withAddress("di", "di@EXAMPLE.com"), "Di@example.com");
  await assertNoAccess(withAddress("stranger", "stranger@example.com"), "nobody in the directory has this subject or address");
});

test("nobody signs on as another person by way of their address or external id", async () => {
  await assertNoAccess(withAddress("impostor", "bo@example.com"), "the person is bound to another subject");
  await world.provision("kim@example.com");
  await assertNoAccess(withAddress("kelvin", "\u212aim@example.com"), "the address only resembles a user name");
  for (const name of ["twin-1", "twin-2"]) await world.provision(name, { externalId: "twin" });
  await assertNoAccess("twin", "several people have this subject as their externalId");
});

test("a person who is deactivated or deleted is refused", async () => {
  const id = await world.provision("ed@example.com", { externalId: withAddress("ed", "ed@example.com") });
  await assertWelcome("ed", "ed@example.com");
  await world.deactivate(id);
  await assertNoAccess("ed", "the person is deactivated or in none of the policy's groups");
  await world.scim("DELETE", `/Users/${id}`);
  await assertNoAccess("ed", "nobody in the directory has this subject or address");
});

test("the policy's groups and networks hold", async () => {
  await world.group("Staff", [await world.provision("flo@example.com", { externalId: "flo" })]);
  await world.publish(`[allow]\ngroups = ["Staff"]`);
  await assertWelcome("flo", "flo@example.com");
  await assertNoAccess("cy", "the person is deactivated or in none of the policy's groups");
  await world.publish(`[allow]\nnetworks = ["192.0.2.0/24"]`);
  assertRefused(await signOn("flo"), [403, "network_not_allowed"]);
});

test("an attempt lasts ten minutes", async () => {
  const attempt = await begin("flo");
  await world.skip(10);
  assertRefused(await finish(attempt), [400, "expired"]);
});

test("a provider whose certificate is not trusted is not used", async (t) => {
  const other = new Authority("Someone Else");
  t.after(() => other.stop());
  const wary = await provider.world({ files: { "oidc.pem": other.certificate } });
  t.after(() => wary.stop());
  const visitor = await wary.visitor();
  assert.deepEqual(await visitor.refusal("/sso"), [502, "provider_down"]);
  await visitor.look("provider-down");
  await assertLogged(wary, /invalid peer certificate: UnknownIssuer/);
});

test("settings that are incomplete or not HTTPS stop the server, with the reason", async () => {
  const start = (...options) => World.start({ options });
  await assert.rejects(start("--oidc-issuer", provider.issuer), /give it together with oidc-client-id/);
  const client = ["--oidc-client-id", "passloom", "--oidc-client-secret-file", "password"];
  await assert.rejects(start("--oidc-issuer", provider.issuer.replace("https", "http"), ...client), /write https:/);
  await assert.rejects(provider.world({ files: { "oidc.pem": "" } }), /no root certificate was found/);
});
