// Lists the sites that are left to the browser, each with a button that undoes it.

import { leftToBrowser, takeBack } from "./sites.js";

const find = (/** @type {string} */ selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

async function show() {
  const origins = await leftToBrowser();
  find("#none").hidden = origins.length > 0;
  find("#some").hidden = origins.length === 0;
  find("ul").replaceChildren(...origins.map(row));
}

/** @param {string} origin */
function row(origin) {
  const site = origin.replace(/^https:\/\//, "");
  const button = document.createElement("button");
  button.textContent = "Use Passloom";
  button.ariaLabel = `Use Passloom at ${site}`;
  button.addEventListener("click", async () => {
    await takeBack(origin);
    await show();
    find("#status").textContent = `${site} now uses Passloom.`;
  });
  const item = document.createElement("li");
  item.append(site, button);
  return item;
}

show();
