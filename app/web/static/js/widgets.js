// The small pieces that the page is built from.

import { h, icon, show, byId } from "./dom.js";

const FAULTS_SHOWN = 5;
const ICONS = { good: "check", warn: "alert", bad: "alert", busy: "spin", idle: "stop" };

export const callout = ({ tone, title, symbol = ICONS[tone] }, ...children) =>
  h("div", { class: `callout ${tone}` }, icon(symbol), h("strong", {}, title), children);

export const soft = (...text) => h("span", { class: "soft" }, text);

export const note = (...text) => h("p", { class: "soft" }, text);

/** A message of the service, which puts the names of options between backticks. */
export const prose = (text) => text.split(/`([^`]+)`/).map((part, rank) => (rank % 2 ? h("code", {}, part) : part));

export const bullets = (items) =>
  h(
    "ul",
    { class: "bullets" },
    items.map((item) => h("li", {}, item)),
  );

/** Rows of `[term, value]`. A row that is false is left out. */
export const facts = (rows) =>
  h(
    "dl",
    { class: "facts" },
    rows.filter(Boolean).map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)]),
  );

/** Rows of `{ label, value, size, aside }`, each with a bar as long as its size. */
export function ranking(rows) {
  const largest = Math.max(...rows.map(({ size }) => size)) || 1;
  const row = ({ label, value, size, aside }) =>
    h(
      "li",
      {},
      h("div", { class: "row" }, h("span", { class: "clipped" }, label), h("span", {}, value)),
      h("i", { style: { width: `${(100 * size) / largest}%` } }),
      aside && note(aside),
    );
  return h("ul", { class: "ranking" }, rows.map(row));
}

export const field = (label, control, hint) =>
  h("label", { class: "field" }, h("span", {}, label), control, hint && soft(hint));

export const numberInput = (name, attributes) =>
  h("input", { name, type: "number", min: 0, step: "any", ...attributes });

/** Options are `[value, text]`. */
export const select = (attributes, options, chosen) =>
  h(
    "select",
    attributes,
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );

export const checkbox = (label, attributes) =>
  h("label", { class: "checkbox" }, h("input", { type: "checkbox", ...attributes }), label);

export const button = (label, onclick, kind = "", attributes = {}) =>
  h("button", { type: "button", class: `button ${kind}`, onclick, ...attributes }, label);

/** Rows of `[term, value, unit]`, written large. */
export function figures(rows) {
  const figure = ([term, value, unit]) =>
    h("div", {}, h("dt", {}, term), h("dd", {}, value, unit && [" ", soft(unit)]));
  return h("dl", { class: "figures" }, rows.filter(Boolean).map(figure));
}

/** A small table. The first cell of each row heads it, and the others are figures. */
export function grid(heads, rows) {
  const line = ([first, ...cells]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, first),
      cells.map((cell) => h("td", {}, cell)),
    );
  const head = heads.map((title) => h("th", { scope: "col" }, title));
  return h(
    "table",
    { class: "totals" },
    h("thead", {}, h("tr", {}, head)),
    h("tbody", {}, rows.filter(Boolean).map(line)),
  );
}

/** Links that choose one of several, as `[attributes, text, chosen]`. */
export const segments = (label, choices) =>
  h(
    "nav",
    { class: "segments", "aria-label": label },
    choices.map(([link, text, chosen]) =>
      h("a", { ...link, "aria-current": chosen && "true", "data-key": text }, text),
    ),
  );

/** A button that opens a list of others. */
export function menu(label, face, ...items) {
  const opener = { class: "button", role: "button", "aria-label": label, title: label, "data-key": label };
  const element = h("details", { class: "menu" }, h("summary", opener, face), h("div", { class: "menu-items" }, items));
  // Before the item acts, so that a dialog which it opens gives the focus back to the opener.
  element.lastChild.addEventListener("click", () => closeMenu(element), { capture: true });
  return element;
}

function closeMenu(element) {
  element.open = false;
  element.querySelector("summary").focus();
}

const openMenus = () => document.querySelectorAll(".menu[open]");
addEventListener("keydown", ({ key }) => key === "Escape" && openMenus().forEach(closeMenu));
for (const kind of ["pointerdown", "keyup"])
  addEventListener(kind, ({ target }) => openMenus().forEach((element) => (element.open = element.contains(target))));

export const closeButton = (label, onclick) =>
  h(
    "button",
    { type: "button", class: "button small quiet", "aria-label": label, title: label, onclick },
    icon("close"),
  );

function placeOf({ file, line, column, pointer, parameter }) {
  if (/^\/(edits|steps)\b/.test(pointer)) return null; // the page wrote those, and the user never saw them
  const inFile = [file, line && `line ${line}`, column && `column ${column}`].filter(Boolean).join(", ");
  return inFile || pointer || parameter;
}

export function problemCallout(title, problem, ...more) {
  const fault = (each) => [placeOf(each) && [h("strong", {}, placeOf(each)), ": "], prose(each.message)];
  const faults = problem.faults?.map(fault) ?? [];
  const rest = faults.splice(FAULTS_SHOWN);
  return callout(
    { tone: "bad", title },
    faults.length > 1 ? bullets(faults) : h("p", {}, faults[0] ?? problem.message),
    rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), bullets(rest)),
    more,
  );
}

/** Does `work` once at a time for a button, and shows a failure in `place`. */
export async function attempt(pressed, failure, work, place = byId("toast")) {
  if (pressed.ariaBusy) return;
  pressed.ariaBusy = "true";
  show(place);
  try {
    await work();
  } catch (problem) {
    const dismiss = button("Dismiss", () => show(place), "small");
    show(place, problemCallout(failure, problem, place.id === "toast" && dismiss));
    place.scrollIntoView({ block: "nearest" });
  } finally {
    pressed.ariaBusy = null;
  }
}

export function actionButton(label, { failure, place, kind = "", ...attributes }, work) {
  return button(label, ({ currentTarget }) => attempt(currentTarget, failure, work, place), kind, attributes);
}
