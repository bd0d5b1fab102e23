// Debian's two browsers, with the extension. Even headless, they hand their DISPLAY on to the native host.

import puppeteer from "puppeteer-core";
import { launch, PATIENCE_MS } from "../launch.js";

const FIREFOX_PREFERENCES = {
  // Firefox answers for localhost and its subdomains without a resolver.
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "services.settings.server": "data:,#remote-settings-dummy/v1",
  "app.normandy.enabled": false,
  "app.update.disabledForTesting": true,
  "extensions.update.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
  "datareporting.healthreport.uploadEnabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "toolkit.telemetry.enabled": false,
  "toolkit.telemetry.unified": false,
  "dom.push.connection.enabled": false,
};

/** The variable FIREFOX names another binary than Debian's. */
export async function launchWithExtension(family, extension, userDataDir, env, windowed = false) {
  const browser = await (family === "chromium"
    ? launch({ env, userDataDir, enableExtensions: true, headless: !windowed })
    : puppeteer.launch({
        browser: "firefox",
        executablePath: process.env.FIREFOX ?? "/usr/bin/firefox-esr",
        timeout: PATIENCE_MS,
        userDataDir,
        env: { ...env, MOZ_REMOTE_SETTINGS_DEVTOOLS: "1", MOZ_CRASHREPORTER_DISABLE: "1" },
        extraPrefsFirefox: FIREFOX_PREFERENCES,
      }));
  try {
    return { browser, extensionId: await browser.installExtension(extension) };
  } catch (error) {
    await browser.close();
    throw error;
  }
}
