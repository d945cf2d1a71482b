// Builds elements. Strings become text nodes, never markup: much of what the page shows comes from devices.

/** @typedef {Node | string | null | undefined | false} Child */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Child[]} children */
const present = (children) => children.flatMap((child) => child || []);

/**
 * @param {string} name A tag with its classes: `p.note`.
 * @param {Child[]} children
 */
export function el(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  element.append(...present(children));
  return element;
}

/**
 * Names an element, so that it keeps the focus, and stays open, when {@link fill} replaces it.
 * @param {string} key @param {HTMLElement} element
 */
export function keyed(key, element) {
  element.dataset.key = key;
  return element;
}

/** @param {string} key @param {string} classes @param {() => void} action @param {Child[]} children */
export function button(key, classes, action, ...children) {
  const element = keyed(key, el(`button.${classes}`, ...children));
  element.addEventListener("click", action);
  return element;
}

/** @type {WeakMap<HTMLElement, string>} */
const filled = new WeakMap();

/**
 * Replaces an element's children, unless they are the same: a refresh must not take away a selection.
 * @param {HTMLElement} parent @param {Child[]} children
 */
export function fill(parent, ...children) {
  const fresh = el("div", ...children);
  const markup = fresh.innerHTML;
  if (filled.get(parent) === markup) return;
  filled.set(parent, markup);
  const keyedOnes = () =>
    [...parent.querySelectorAll("[data-key]")].filter((it) => it instanceof HTMLElement);
  const focused = keyedOnes().find((it) => it === document.activeElement)?.dataset.key;
  const open = new Set(
    keyedOnes()
      .filter((it) => it.hasAttribute("open"))
      .map((it) => it.dataset.key),
  );
  parent.replaceChildren(...fresh.childNodes);
  for (const element of keyedOnes()) {
    if (open.has(element.dataset.key)) element.toggleAttribute("open", true);
    if (element.dataset.key === focused) element.focus({ preventScroll: true });
  }
}

/** Gives a `select` its choices, as values with their labels. @param {string} id @param {string[][]} choices @param {string} value */
export function offer(id, choices, value) {
  const select = /** @type {HTMLSelectElement} */ (byId(id));
  fill(select, ...choices.map(([choice, label]) => new Option(label, choice)));
  if (select.value !== value) select.value = value;
}

/** @param {string} id @param {(value: string) => void} action */
export function onChoice(id, action) {
  const select = /** @type {HTMLSelectElement} */ (byId(id));
  select.addEventListener("change", () => action(select.value));
}

/** A line for a shell, with a button that copies it. @param {string} line */
export function command(line) {
  const code = el("code", line);
  const copy = button(
    "copy",
    "quiet",
    async () => {
      getSelection()?.selectAllChildren(code);
      try {
        await navigator.clipboard.writeText(line);
        copy.textContent = "Copied";
      } catch {
        // Over plain HTTP there is no clipboard to write to.
        copy.textContent = "Selected";
      }
    },
    "Copy",
  );
  return el("div.command", code, copy);
}
