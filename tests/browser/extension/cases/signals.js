import assert from "node:assert/strict";
import { test } from "node:test";
import { until } from "../world.js";

const signal = (site, name, options) => PublicKeyCredential[name](options);

export default ({ open, device, isChromium }) => {
  test("signals hide, show and rename a passkey, and never delete it", async (t) => {
    const tab = await open(t);
    const { id } = await tab.register();
    const user = { rpId: tab.host, userId: "YWRh" };
    for (const [name, options, expected] of [
      ["signalUnknownCredential", { rpId: tab.host, credentialId: id }, [true, "ada"]],
      ["signalAllAcceptedCredentials", { ...user, allAcceptedCredentialIds: [id] }, [false, "ada"]],
      ["signalCurrentUserDetails", { ...user, name: "grace", displayName: "Grace" }, [false, "grace"]],
    ]) {
      assert.equal(await tab.run(signal, name, options), null);
      const listed = await device.command("list", tab.host);
      assert.deepEqual(
        listed.map((passkey) => [passkey.hidden, passkey.user_name]),
        [expected],
        name,
      );
    }

    await tab.start(
      (site, options) => {
        PublicKeyCredential.signalAllAcceptedCredentials(options);
        location.href = "/signed-in";
      },
      { ...user, allAcceptedCredentialIds: [] },
    );
    await until("the signal of a page that moved on", async () => (await device.command("list", tab.host))[0].hidden);
  });

  test("a signal for another site, or a malformed one, is refused", async (t) => {
    const tab = await open(t);
    const refusal = async (options) => (await tab.run(signal, "signalUnknownCredential", options)).error;
    assert.equal(await refusal({ rpId: "other.localhost", credentialId: "AA" }), "SecurityError");
    assert.equal(await refusal({ rpId: tab.host, credentialId: "!" }), "TypeError");
  });

  if (!isChromium) return;

  test("a signal reaches the browser's own authenticators too", async (t) => {
    const tab = await open(t);
    const key = await tab.plugInSecurityKey();
    const made = await tab.answer("alt+b", (site) =>
      site.create({ authenticatorSelection: { residentKey: "required" } }),
    );
    assert.equal(await key.credentials(), 1);
    await tab.run(signal, "signalUnknownCredential", { rpId: tab.host, credentialId: made.id });
    await until("the key to forget it", async () => (await key.credentials()) === 0);
  });
};
