// The small pieces that the page is built from.

import { h, icon, show, byId } from "./dom.js";

const FAULTS_SHOWN = 100;
const ICONS = { good: "check", warn: "alert", bad: "alert", busy: "spin", idle: "stop" };

export const callout = ({ tone, title, symbol = ICONS[tone] }, ...children) =>
  h("div", { class: `callout ${tone}` }, icon(symbol), h("strong", {}, title), children);

export const soft = (...text) => h("span", { class: "soft" }, text);

export const note = (...text) => h("p", { class: "soft" }, text);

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

/** Rows of `{ label, value, size }`, each with a bar as long as its size. */
export function ranking(rows) {
  const largest = Math.max(...rows.map(({ size }) => size)) || 1;
  const row = ({ label, value, size }) =>
    h(
      "li",
      {},
      h("div", { class: "row" }, h("span", { class: "clipped" }, label), h("span", {}, value)),
      h("i", { style: { width: `${(100 * size) / largest}%` } }),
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

export const closeButton = (label, onclick) =>
  h(
    "button",
    { type: "button", class: "button small quiet", "aria-label": label, title: label, onclick },
    icon("close"),
  );

function placeOf({ file, line, column, pointer, parameter }) {
  const inFile = [file, line && `line ${line}`, column && `column ${column}`].filter(Boolean).join(", ");
  return inFile || pointer || parameter;
}

export function problemCallout(title, problem, ...more) {
  const fault = (each) => [placeOf(each) && [h("strong", {}, placeOf(each)), ": "], each.message];
  const causes = problem.faults?.length
    ? bullets(problem.faults.slice(0, FAULTS_SHOWN).map(fault))
    : h("p", {}, problem.message);
  return callout({ tone: "bad", title }, causes, more);
}

/** Does `work` once at a time for a button, and shows a failure in `place`. */
export async function attempt(button, failure, work, place = byId("toast")) {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  show(place);
  try {
    await work();
  } catch (problem) {
    const dismiss = h("button", { class: "button small", onclick: () => show(place) }, "Dismiss");
    show(place, problemCallout(failure, problem, place.id === "toast" && dismiss));
    place.scrollIntoView({ block: "nearest" });
  } finally {
    button.ariaBusy = null;
  }
}

export function actionButton(label, { failure, place, kind = "", ...attributes }, work) {
  const onclick = ({ currentTarget }) => attempt(currentTarget, failure, work, place);
  return h("button", { type: "button", class: `button ${kind}`, onclick, ...attributes }, label);
}
