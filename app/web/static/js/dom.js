// Builds elements. A string always becomes a text node, so nothing that a user named is ever parsed as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter(Boolean);

export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

export const show = (element, ...children) => element.replaceChildren(...present(children));

export const icon = (name) =>
  svg("svg", { class: `icon ${name}`, "aria-hidden": "true" }, svg("use", { href: `#icon-${name}` }));

/** Replaces an element's content. What has the same `data-key` keeps the focus, its scroll and its open menu. */
export function rebuild(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.key;
  const scrolled = [...element.querySelectorAll(".scrolls[data-key]")].map((each) => [
    each.dataset.key,
    each.scrollLeft,
  ]);
  const opened = element.querySelector(".menu[open] > [data-key]")?.dataset.key;
  const again = (key) => element.querySelector(`[data-key="${CSS.escape(key)}"]`);
  show(element, children);
  for (const [key, left] of scrolled) again(key)?.scrollTo({ left });
  if (opened) again(opened)?.parentElement.setAttribute("open", "");
  if (focused) again(focused)?.focus({ preventScroll: true });
}

const shown = new WeakMap();

/** Rebuilds an element's content only when `inputs` changed. */
export function update(element, inputs, build) {
  const key = JSON.stringify(inputs);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  rebuild(element, build());
}
