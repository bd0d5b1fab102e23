import assert from "node:assert/strict";
import { after, test } from "node:test";
import { PASSWORD, World } from "./world.js";

const world = await World.start();
after(() => world.stop());

/** From outside the browser, with whatever headers are given. */
function send(method, path, headers, body) {
  return fetch(world.site + path, { method, headers, body, redirect: "manual" });
}

async function cookieOf(visitor) {
  const { name, value } = await visitor.cookie();
  return { Cookie: `${name}=${value}` };
}

/** Starts a sign-in and answers it, but does not send the answer. */
async function answered(visitor) {
  const { id, options } = await visitor.post("/sign-in");
  const answer = async (options) => {
    const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(JSON.parse(options));
    return JSON.stringify(await navigator.credentials.get({ publicKey }));
  };
  return { id, response: await visitor.page.evaluate(answer, options) };
}

test("a form on another port of localhost, which gets the cookie sent, changes nothing", async () => {
  const visitor = await world.member();
  const other = await world.startSite();
  await visitor.page.setRequestInterception(true);
  const body = `<form method="post" action="${world.site}/sign-out"><button>Win a prize</button></form>`;
  visitor.page.on("request", (request) =>
    request.url().startsWith(`${other}/`) ? request.respond({ contentType: "text/html", body }) : request.continue(),
  );
  await visitor.page.goto(other);
  await visitor.press("Win a prize");
  assert.match(await visitor.text("#reason"), /came from another site/);
  assert.deepEqual(await visitor.doors(), [200, 200, 403]);
});

test("no POST is taken without the site's own origin, and no GET signs out", async () => {
  const cookie = await cookieOf(await world.member());
  const paths = ["sign-up", "sign-in", "step-up", "finish/create", "finish/get", "password", "sign-out", "skip"];
  for (const path of [...paths, "passkeys/add", "passkeys/remove"]) {
    for (const origin of [{}, { Origin: "null" }, { Origin: `${world.site}0` }, { Origin: "http://localhost" }]) {
      const answer = await send("POST", `/${path}`, { ...cookie, ...origin, Accept: "application/json" });
      assert.match((await answer.json()).error, /came from another site/, path);
    }
  }
  assert.equal((await send("GET", "/sign-out", cookie)).status, 404);
  assert.equal((await send("POST", "/skip", { ...cookie, Origin: world.site }, "minutes=60")).status, 404);
  assert.equal((await send("GET", "/payslips", cookie)).status, 200);
});

test("an answer works once, and only from the browser that asked", async () => {
  const [visitor, other] = [await world.member(), await world.member()];
  const [first, second] = [await answered(visitor), await answered(visitor)];
  assert.match((await other.post("/finish/get", first)).error, /no longer open/);
  assert.match((await visitor.post("/finish/get", { ...second, response: "{" })).error, /could not be read/);
  assert.match((await visitor.post("/finish/get", second)).error, /no longer open/);
  assert.equal((await visitor.post("/finish/get", { ...first, area: "/example.org" })).next, "/verdict");
  assert.match((await visitor.post("/finish/get", first)).error, /no longer open/);
  const { id } = await visitor.post("/sign-in");
  assert.match((await visitor.post("/finish/get", { ...first, id })).error, /another request/);
});

test("each proof and signing out end the earlier cookie, which scripts cannot read", async () => {
  const visitor = await world.member();
  assert.equal(await visitor.page.evaluate(() => document.cookie), "");
  for (const change of [
    () => visitor.post("/password", { password: PASSWORD }),
    async () => visitor.post("/finish/get", await answered(visitor)),
    () => visitor.press("Sign out"),
  ]) {
    const earlier = await cookieOf(visitor);
    assert.equal((await send("GET", "/notice-board", earlier)).status, 200);
    await change();
    assert.equal((await send("GET", "/notice-board", earlier)).status, 403);
  }
});

test("one member cannot remove another's passkey", async () => {
  const [owner, other] = [await world.member(), await world.member()];
  await other.open("/passkeys");
  await other.plugIn();
  await other.addPasskey("Second");
  const id = Buffer.from((await owner.passkey()).credentialId, "base64").toString("base64url");
  assert.match((await other.post("/passkeys/remove", { id })).error, /no such passkey/);
  assert.equal(await owner.signIn(), undefined);
});

test("ten wrong passwords make even the right one wait", async () => {
  const visitor = await world.member({ resident: false, uv: false });
  await visitor.open("/payslips");
  for (let tries = 0; tries < 10; tries++) await visitor.givePassword("a wrong guess");
  await visitor.givePassword();
  assert.match(await visitor.text(".message"), /Too many wrong passwords. Wait \d minutes?/);
  assert.deepEqual(await visitor.doors(), [200, 403, 403]);
});

test("hostile names stay text", async () => {
  const markup = `"><img src=x onerror=alert(1)><script>alert(1)</script>`;
  for (const name of [markup, "'; DROP TABLE users; --", "مفتاح 鍵 👩‍💻 &amp;"]) {
    const visitor = await world.visitor();
    assert.equal(await visitor.signUp(name), undefined);
    assert.equal(await visitor.signIn(name), undefined);
    await visitor.open("/passkeys");
    await visitor.plugIn();
    await visitor.addPasskey(name);
    const shown = await visitor.page.$$eval("bdi", (all) => all.map((bdi) => bdi.textContent));
    assert.deepEqual(shown.sort(), ["First passkey", name, name].sort());
    assert.deepEqual(await visitor.page.$$("main img, body script"), []);
  }
});

test("a name that is taken, hidden, too long or unknown, and a short password, each say what to do", async () => {
  const [first, visitor] = [await world.visitor(), await world.visitor()];
  await first.signUp("Zoë");
  assert.match(await visitor.signUp(" ZOE\u0308 "), /already has that name/);
  for (const name of [" ", "a\u202Eb", "a\u0007", "x".repeat(65)]) {
    assert.match(await visitor.signUp(name), /1 to 64 characters/);
  }
  assert.match(await visitor.signUp("new", "too short"), /10 characters or more/);
  assert.match(await visitor.signIn("nobody"), /Nobody here has that name/);
  assert.match(await visitor.signIn("Zoë"), /No passkey was used/);
});
