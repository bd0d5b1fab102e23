import assert from "node:assert/strict";
import { test } from "node:test";
import { flags } from "../site.js";
import { PASSWORD, until } from "../world.js";

export default ({ open, screen, device, newSite }) => {
  const ended = () =>
    until("the host to end", async () => (await device.hosts()).length === 0).then(() => screen.closed());

  test("an abort rejects with its reason and closes the window, and the next request may follow at once", async (t) => {
    const tab = await open(t);
    assert.equal((await tab.run((site) => site.get({}, { signal: AbortSignal.abort("early") }))).error, "early");
    const first = await tab.start((site) => site.abortable("get"));
    await screen.opened();
    const [host] = await device.hosts();
    const second = await tab.start((site) => (site.controller.abort(new RangeError("late")), site.abortable("create")));
    assert.deepEqual(await first.outcome(), { error: "RangeError", message: "late" });
    await until("the first host to end", async () => !(await device.hosts()).includes(host));
    await screen.opened();
    await tab.run((site) => site.controller.abort());
    assert.equal((await second.outcome()).error, "AbortError");
    await ended();
    assert.deepEqual(await device.command("list", tab.host), []);
  });

  test("a page that moves on, or a closed tab, takes its window and host with it", async (t) => {
    const tab = await open(t);
    for (const leave of [() => tab.page.goto(newSite()), () => tab.page.close()]) {
      await tab.start((site) => site.create());
      await screen.opened();
      await leave();
      await ended();
    }
    assert.equal((await device.status()).unlocked, true);
  });

  test("a dead agent fails the request, and the next one unlocks the vault and asks for the account", async (t) => {
    t.after(() => device.unlock());
    const tab = await open(t);
    const older = await tab.register({ account: "ada" });
    // Passkeys are dated to the second.
    await new Promise((resolve) => setTimeout(resolve, 1000));
    await tab.register({ account: "grace" });
    const doomed = await tab.start((site) => site.get());
    await screen.opened();
    process.kill((await device.status()).process, "SIGKILL");
    assert.equal((await doomed.outcome()).error, "NotAllowedError");
    await ended();

    const call = await tab.start((site) => site.get());
    await screen.answerAndStay(PASSWORD);
    await screen.press("Down", "Return");
    const signIn = await call.outcome();
    // The newest is offered first.
    await tab.verifySignIn(signIn, older);
    assert.equal(flags(signIn), "UP UV BE BS");
    assert.equal((await device.status()).unlocked, true);
  });
};
