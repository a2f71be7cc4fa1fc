// The ways forward that a refusal or a warning offers, each as one choice.

import { asCrs } from "../exports.js";
import { h } from "../dom.js";
import { button, numberInput, select } from "../widgets.js";

const MOST_OFFERED = 8;

const isObject = (value) => value?.constructor === Object;

/** Objects merge key by key, anything else replaces, and undefined takes a key away. */
export function mergedOptions(options, changes) {
  const merged = new Map(Object.entries(options));
  for (const [key, value] of Object.entries(changes))
    if (value === undefined) merged.delete(key);
    else
      merged.set(key, isObject(value) ? mergedOptions(isObject(merged.get(key)) ? merged.get(key) : {}, value) : value);
  return Object.fromEntries(merged);
}

/** `apply(options)` takes the one that the user chooses. A column is chosen over its table's rows, and not here. */
export function remedyForms(remedies, apply) {
  const offered = [...new Map(remedies.map((remedy) => [remedy.label, remedy])).values()].filter(
    ({ ask }) => ask?.[2] !== "columns",
  );
  function form({ label, options, ask, choices }) {
    const words = label.replaceAll("`", "");
    if (!ask) return button(words, () => apply(options), "small wrapping", { "data-key": label });
    const answer = (value) =>
      apply(
        mergedOptions(
          options,
          ask.reduceRight((inner, key) => ({ [key]: inner }), value),
        ),
      );
    if (choices) {
      const choice = select(
        { "data-key": label },
        choices.map((each) => [each, each]),
      );
      return asking(words, choice, () => answer(choice.value));
    }
    const onkeydown = (event) => event.key === "Enter" && [event.preventDefault(), use()];
    const isCrs = ask[0] === "crs"; // any other question without choices asks for a figure
    const own = { "data-key": label, onkeydown };
    const input = isCrs ? h("input", { ...own, placeholder: "EPSG:…" }) : numberInput(null, own);
    const use = () => input.value && input.reportValidity() && answer(isCrs ? asCrs(input.value) : input.valueAsNumber);
    return asking(words, input, use);
  }
  return offered.length > 0 && h("div", { class: "remedies" }, offered.slice(0, MOST_OFFERED).map(form));
}

const asking = (words, control, use) =>
  h(
    "div",
    { class: "actions" },
    h("label", { class: "inline" }, words, control),
    button("Use", use, "small", { "aria-label": `Use: ${words}` }),
  );
