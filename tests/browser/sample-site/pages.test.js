import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { PASSWORD, World } from "./world.js";

const world = await World.start();
after(() => world.stop());

/** Text that is smaller than 12 points or below WCAG's enhanced contrast, unlabelled fields, and sideways scrolling. */
function flaws() {
  const luminance = (colour) => {
    const linear = (value) => (value <= 10 ? value / 3294.6 : ((value / 255 + 0.055) / 1.055) ** 2.4);
    const [red, green, blue] = colour.match(/\d+/g).map(Number).map(linear);
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  };
  const ground = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour.startsWith("rgba") ? ground(element.parentElement) : colour;
  };
  const found = document.documentElement.scrollWidth > innerWidth ? ["scrolls sideways"] : [];
  for (const element of document.querySelectorAll("body *")) {
    if (element.matches("input:not([type=hidden])") && !element.labels.length) found.push(`no label: ${element.name}`);
    if (![...element.childNodes].some((node) => node instanceof Text)) continue;
    const { fontSize, color } = getComputedStyle(element);
    const ratio = luminance(color) / luminance(ground(element));
    if (parseFloat(fontSize) < 16) found.push(`small: ${element.textContent}`);
    if (Math.max(ratio, 1 / ratio) < 7) found.push(`faint: ${element.textContent}`);
  }
  return found;
}

// The environment variable SCREENSHOTS names a folder for a picture of each page.
test("every page is legible, wide and at 360 pixels, in light and dark", async () => {
  const site = await world.startSite("--time-travel");
  const visitor = await world.visitor({ site, be: true, bs: true });
  const { page } = visitor;
  const inspect = async (name, path) => {
    if (path) await visitor.open(path);
    assert.match(await visitor.text("footer"), /Stuck\? Ask/);
    for (const [width, scheme] of [360, 1024].flatMap((width) => [[width, "dark"], [width, "light"]])) {
      await page.setViewport({ width, height: 600 });
      await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value: scheme }]);
      assert.deepEqual(await page.evaluate(flaws), [], `${name}, ${width}, ${scheme}`);
      const folder = process.env.SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `${name}-${width}-${scheme}.png`), fullPage: true });
    }
  };
  for (const path of ["", "sign-in", "payslips", "verdict", "missing"]) await inspect(`stranger-${path}`, `/${path}`);
  await visitor.signUp("ada", "short");
  await inspect("sign-up");
  await visitor.signUp("ada");
  for (const path of ["", "verdict", "payslips", "control-room"]) await inspect(`member-${path}`, `/${path}`);
  await visitor.open("/passkeys");
  await visitor.plugIn({ resident: false, uv: false });
  await visitor.addPasskey("W".repeat(64));
  await visitor.givePassword("a wrong guess");
  await inspect("step-up");
  await visitor.givePassword();
  await inspect("passkeys");
});

test("signing up, stepping up, and signing out and in all work by keyboard", async () => {
  const visitor = await world.visitor({ resident: false, uv: false });
  const { keyboard } = visitor.page;
  const tabTo = async (label) => {
    for (let presses = 0; presses < 20; presses++) {
      await keyboard.press("Tab");
      const [text, outline] = await visitor.page.evaluate(() => {
        const focused = document.activeElement;
        return [(focused.labels?.[0] ?? focused).textContent, getComputedStyle(focused).outlineStyle];
      });
      if (text === label) return assert.equal(outline, "solid", `the focus on "${label}" shows`);
    }
    assert.fail(`Tab does not reach "${label}"`);
  };
  const enterAt = async (label, text = "") => {
    await tabTo(label);
    await keyboard.type(text);
    assert.equal(await visitor.settle(() => keyboard.press("Enter")), undefined);
  };

  await visitor.open("/");
  await enterAt("Create an account");
  await tabTo("User name");
  await keyboard.type(visitor.name);
  await tabTo("Password");
  await keyboard.type(PASSWORD);
  await tabTo("Show the password");
  await keyboard.press("Space");
  assert.equal(await visitor.page.$eval("#password", (input) => input.type), "text");
  await enterAt("Create account and passkey");
  await enterAt("Payslips");
  await enterAt("Password", PASSWORD);
  assert.equal(await visitor.text("#inside h2"), "You are in");
  await enterAt("Sign out");
  await enterAt("Sign in");
  await enterAt("User name", visitor.name);
  assert.equal(await visitor.text("h1"), "You are at level 1");
});
