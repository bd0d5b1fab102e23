import assert from "node:assert/strict";
import { test } from "node:test";
import { until } from "../world.js";

const offer = (site) => site.abortable("get", { mediation: "conditional" });
const noChip = (tab) => until("the chip to go", async () => !(await tab.run((site) => site.chip())));

export default ({ open, screen, device, isChromium }) => {
  test("the chip follows the focus, outlasts a refusal, and signs in by mouse or keyboard", async (t) => {
    const tab = await open(t);
    const credential = await tab.register();
    const call = await tab.start(offer);
    await tab.page.focus("#name");
    await tab.chip();
    await tab.page.focus("#town");
    await noChip(tab);
    await tab.page.focus("#name");
    await tab.clickChip();
    await screen.press("Escape");
    await tab.chip();
    assert.ok(await call.isPending());

    await tab.page.keyboard.press("ArrowDown");
    await tab.page.keyboard.press("Enter");
    await screen.approve();
    await tab.verifySignIn(await call.outcome(), credential);
    await noChip(tab);
  });

  test("the chip shows with no passkey, and only the user can press it", async (t) => {
    const tab = await open(t);
    await tab.page.focus("#name");
    const call = await tab.start(offer);
    await tab.chip();
    const shadow = await tab.run(() => {
      const holder = document.querySelector("[data-passloom]");
      holder.click();
      for (const key of ["ArrowDown", "Enter"])
        document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
      return holder.shadowRoot;
    });
    assert.equal(shadow, null);
    assert.ok(await tab.run((site) => site.chip()));
    assert.deepEqual(await device.hosts(), []);

    await tab.run((site) => site.controller.abort("enough"));
    assert.equal((await call.outcome()).error, "enough");
    await noChip(tab);
  });

  test("the chip works in a modal dialog, goes with Escape, and gives way to a newer request", async (t) => {
    const tab = await open(t);
    const [older, newer] = [await tab.start(offer), await tab.start(offer)];
    assert.equal((await older.outcome()).error, "AbortError");
    await tab.page.focus("#name");
    await tab.chip();
    await tab.page.keyboard.press("Escape");
    await noChip(tab);

    await tab.run(() => {
      const dialog = document.body.appendChild(document.createElement("dialog"));
      dialog.style.marginTop = "100px";
      dialog.append(document.querySelector("#name").cloneNode());
      dialog.showModal();
    });
    await tab.clickChip();
    await screen.opened();
    await tab.run((site) => site.controller.abort());
    assert.equal((await newer.outcome()).error, "AbortError");
    await screen.closed();
  });

  if (!isChromium) return;

  test("the browser's own list runs beside the chip, and a security key works from the window too", async (t) => {
    const tab = await open(t);
    // Chromium has a list only if its virtual authenticator is built in.
    const key = await tab.plugInSecurityKey("internal");
    const made = await tab.answer("alt+b", (site) =>
      site.create({ authenticatorSelection: { residentKey: "required" } }),
    );
    const { credential } = await tab.verifyCreation(made);
    await tab.page.focus("#name");
    await tab.verifySignIn(await tab.run(offer), credential);
    await noChip(tab);

    // The browser's conditional request now stays pending, and would block the next.
    await key.touch(false);
    const call = await tab.start(offer);
    await tab.clickChip();
    await screen.opened();
    await key.touch(true);
    assert.ok(await call.isPending());
    await screen.press("alt+b");
    await tab.verifySignIn(await call.outcome(), credential);
  });
};
