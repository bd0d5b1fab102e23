// The "Sign in with Passloom" button beside a field that asks for passkeys. The page can see and restyle whatever is
// drawn in it, so the chip knows nothing of the vault and consents to nothing: it only opens the window.

/* exported chipPressed */
"use strict";

/**
 * Shows the chip whenever such a field has the focus, until the user presses it or `signal` aborts.
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
function chipPressed(signal) {
  const GAP = 8;
  const { holder, button } = drawChip();
  /** @type {HTMLInputElement | undefined} */
  let field;
  /** @type {HTMLInputElement | undefined} */
  let dismissed;

  function follow() {
    let focused = document.activeElement;
    while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement;
    if (focused !== holder) {
      const asks = focused?.matches("input[autocomplete~=webauthn i]");
      field = asks ? /** @type {HTMLInputElement} */ (focused) : undefined;
    }
    if (field !== dismissed) dismissed = undefined;
    const box = field?.getBoundingClientRect();
    if (!field || dismissed || !box || box.bottom <= 0 || box.top >= innerHeight) return holder.remove();
    // Everything outside a modal dialog is inert.
    const parent = field.closest("dialog") ?? document.documentElement;
    if (holder.parentNode !== parent) parent.append(holder);
    button.togglePopover(true);
    // The browser's own list opens below the field, so the chip goes there last.
    const { offsetWidth: width, offsetHeight: height } = button;
    const fitsBeside = box.right + width + 2 * GAP <= document.documentElement.clientWidth;
    const stacked = box.top >= height + GAP ? box.top - height - GAP : box.bottom + GAP;
    button.style.left = `${fitsBeside ? box.right + GAP : Math.max(0, Math.min(box.right, innerWidth) - width)}px`;
    button.style.top = `${fitsBeside ? box.top + (box.height - height) / 2 : stacked}px`;
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    if (!event.isTrusted || !holder.isConnected || event.isComposing || event.altKey || event.ctrlKey) return;
    const isOnChip = button.matches(":focus");
    if (event.key === "ArrowDown" && !isOnChip) {
      event.preventDefault();
      button.focus();
    } else if (isOnChip && ["ArrowUp", "Tab", "Escape"].includes(event.key)) {
      field?.focus();
    }
    if (event.key === "Escape") dismissed = field;
    // Sites submit their form on Enter.
    if (isOnChip) event.stopImmediatePropagation();
    follow();
  }

  return new Promise((resolve) => {
    if (signal.aborted) return resolve();
    // No event tells of a field that moves, or that gets its attribute late.
    const timer = setInterval(follow, 200);
    /** @type {[string, (event: any) => void][]} */
    const listeners = [
      ["focusin", follow],
      ["scroll", follow],
      ["keydown", onKey],
    ];
    const end = () => {
      clearInterval(timer);
      listeners.forEach(([name, listener]) => removeEventListener(name, listener, true));
      if (button.matches(":focus")) field?.focus();
      holder.remove();
      resolve();
    };
    listeners.forEach(([name, listener]) => addEventListener(name, listener, true));
    signal.addEventListener("abort", end);
    // Leaves the focus in the field.
    button.addEventListener("mousedown", (event) => event.preventDefault());
    button.addEventListener("click", (event) => {
      event.stopPropagation();
      if (event.isTrusted) end();
    });
    follow();
  });
}

/** Styles are set through the object model, which no content security policy forbids. */
function drawChip() {
  /** @type {(name: string, style: string, ...children: (Node | string)[]) => HTMLElement} */
  const element = (name, style, ...children) => {
    const made = document.createElement(name);
    made.style.cssText = style;
    made.append(...children);
    return made;
  };
  const key = element("kbd", "font: inherit; padding: 0 6px; border: 1px solid #a5b4fc; border-radius: 5px", "↓");
  key.ariaHidden = "true";
  const button = element(
    "button",
    `all: initial; position: fixed; display: flex; gap: 10px; align-items: center; padding: 7px 9px 7px 14px;
     border: 1px solid #a5b4fc; border-radius: 10px; background: #4338ca; color: #fff; box-shadow: 0 2px 8px #0004;
     font: 500 16px/20px system-ui, sans-serif; white-space: nowrap; direction: ltr; cursor: pointer;
     outline: revert; outline-offset: 2px`,
    "Sign in with Passloom",
    key,
  );
  button.popover = "manual";
  button.lang = "en";
  button.title = "Click, or press the Down arrow and then Enter";
  const holder = element("div", "all: initial !important; display: contents !important");
  holder.dataset.passloom = "";
  holder.attachShadow({ mode: "closed" }).append(button);
  return { holder, button };
}
