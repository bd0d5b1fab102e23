import assert from "node:assert/strict";
import { test } from "node:test";
import { CHALLENGE, clientData } from "../site.js";

export default ({ open, device, newSite }) => {
  test("options are read as WebIDL reads them", async (t) => {
    const tab = await open(t);
    const made = await tab.approve((site) => {
      const padded = site.bytes("<<a challenge, 32 bytes in length.>>");
      const foreign = document.body.appendChild(document.createElement("iframe")).contentWindow;
      class User {
        id = foreign.Uint8Array.of(1, 2, 3).buffer;
        get name() {
          return { toString: () => "ادا \ud83d" };
        }
        displayName = null;
        itself = this;
      }
      const options = site.creation({
        challenge: new DataView(padded.buffer, 2, 32),
        user: new User(),
        pubKeyCredParams: new Set([{ type: "public-key", alg: "-8" }]),
        authenticatorSelection: { requireResidentKey: "true", authenticatorAttachment: "none" },
        timeout: "90000",
        attestation: "unheard-of",
        excludeCredentials: [],
      });
      return navigator.credentials.create({ publicKey: Object.create(options) });
    });
    const { credential } = await tab.verifyCreation(made);
    assert.equal(made.response.publicKeyAlgorithm, -8);
    assert.equal((await device.command("list", tab.host))[0].user_name, "ادا \ufffd");

    const signIn = await tab.approve((site) =>
      site.get({
        challenge: site.bytes("<<a challenge, 32 bytes in length.>>").subarray(2, 34),
        allowCredentials: [],
        timeout: 90000.5,
      }),
    );
    await tab.verifySignIn(signIn, credential);
    assert.equal(signIn.response.userHandle, "AQID");
  });

  test("bytes may be base64 or numbers, and a subdomain may name its parent", async (t) => {
    const parent = new URL(newSite());
    const tab = await open(t, `http://login.${parent.host}`);
    const made = await tab.approve((site, options) => site.create(options), {
      challenge: Buffer.from(CHALLENGE, "base64url").toString("base64"),
      rp: { id: parent.hostname, name: "Site" },
      user: { id: [251, 255], name: "ada", displayName: "" },
      pubKeyCredParams: [{ type: "public-key", alg: -257 }],
    });
    await tab.verifyCreation(made, { expectedRPID: parent.hostname });
    assert.equal(made.response.publicKeyAlgorithm, -257);
    assert.equal(JSON.parse(clientData(made)).origin, tab.origin);
  });

  test("a bad request fails with the error that a browser gives, and opens no window", async (t) => {
    const tab = await open(t);
    for (const [options, error] of [
      [{ rp: { name: "A public suffix", id: "localhost" } }, "SecurityError"],
      [{ rp: { name: "Off a label boundary", id: tab.host.slice(1) } }, "SecurityError"],
      [{ pubKeyCredParams: [{ type: "public-key", alg: -65000 }] }, "NotSupportedError"],
      [{ user: { name: "No handle", displayName: "" } }, "TypeError"],
    ]) {
      const outcome = await tab.run((site, options) => site.create(options), options);
      assert.deepEqual(outcome, { error, message: `The request to Passloom failed with ${error}.` });
    }
    const oversized = (site) =>
      site.get({ challenge: new Uint8Array(1 << 20) }).catch((error) => error instanceof TypeError);
    assert.equal(await tab.run(oversized), true);
  });

  test("a request is refused before the window opens unless the browser could carry its answer", async (t) => {
    const tab = await open(t);
    const create = async (site, bytes) => {
      const { response } = await site.create({ challenge: new Uint8Array(bytes) });
      return JSON.parse(new TextDecoder().decode(response.clientDataJSON)).challenge.length;
    };
    assert.equal((await tab.run(create, 600_000)).error, "TypeError");
    assert.equal(await tab.approve(create, 390_000), 520_000);
  });

  test("an excluded passkey is reported only after consent", async (t) => {
    const tab = await open(t);
    const { id } = await tab.register();
    const again = (site, id) => site.create({ excludeCredentials: site.listing(id) });
    assert.equal((await tab.answer("Escape", again, id)).error, "NotAllowedError");
    assert.equal((await tab.approve(again, id)).error, "InvalidStateError");
  });

  test("a conditional creation asks in the window like any other", async (t) => {
    const tab = await open(t);
    await tab.verifyCreation(await tab.approve((site) => site.create({}, { mediation: "conditional" })));
  });

  test("the capabilities are Passloom's and the browser's, in order", async (t) => {
    const tab = await open(t);
    const capabilities = await tab.run(() => PublicKeyCredential.getClientCapabilities());
    for (const name of [
      ...["conditionalCreate", "conditionalGet", "relatedOrigins", "userVerifyingPlatformAuthenticator"],
      ...["passkeyPlatformAuthenticator", "extension:prf", "extension:largeBlob", "extension:credProps"],
      ...["signalUnknownCredential", "signalAllAcceptedCredentials", "signalCurrentUserDetails"],
    ]) {
      assert.equal(capabilities[name], true, name);
    }
    assert.ok("hybridTransport" in capabilities);
    assert.deepEqual(Object.keys(capabilities), Object.keys(capabilities).sort());
    assert.equal(await tab.run(() => PublicKeyCredential.isUserVerifyingPlatformAuthenticatorAvailable()), true);
    assert.equal(await tab.run(() => PublicKeyCredential.isConditionalMediationAvailable()), true);
  });
};
