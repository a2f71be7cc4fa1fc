// The form for an import's options. It is built from the API's own description, so it offers whatever the service takes.

import { getPatiently, Problem } from "../api.js";
import { h, show } from "../dom.js";
import { field, numberInput, problemCallout, select } from "../widgets.js";
import { inWords } from "./tables.js";

const YES_OR_NO = { true: "Yes", false: "No" };
let described = null;

/** `{ element, chosen() }`, without the options that are asked for `elsewhere`. The fields are fetched when the user first opens them. */
export function importOptions(elsewhere) {
  const fields = h("div", { class: "fields" });
  let controls = [];
  async function fill() {
    if (controls.length) return;
    try {
      described ??= (await getPatiently("openapi.json")).components.schemas.ImportOptions.properties;
      controls = Object.entries(described)
        .filter(([name]) => !elsewhere.includes(name))
        .map(([name, schema]) => controlFor(name, schema));
      show(
        fields,
        controls.map(({ label, input, hint }) => field(label, input, hint)),
      );
    } catch (problem) {
      show(fields, problemCallout("The options could not be loaded", problem));
    }
  }
  const filled = () => controls.filter(({ input }) => input.value.trim() !== "");
  return {
    element: h("details", { ontoggle: fill }, h("summary", {}, "More options"), fields),
    chosen: () => Object.fromEntries(filled().map(({ input, parse }) => [input.name, parse(input.value)])),
  };
}

function controlFor(name, schema) {
  const { type, enum: choices = type === "boolean" ? [true, false] : null } = schema.anyOf?.[0] ?? schema;
  const label = inWords(name);
  const control = (input, parse) => ({ label, input, parse, hint: schema.description?.replaceAll("`", "") });
  const textInput = (placeholder) => h("input", { name, placeholder, spellcheck: "false", autocomplete: "off" });
  if (choices) {
    const options = choices.map((choice) => [JSON.stringify(choice), YES_OR_NO[choice] ?? choice]);
    return control(select({ name }, [["", "Default"], ...options]), JSON.parse);
  }
  if (type === "number" || type === "integer") return control(numberInput(name), Number);
  if (type === "string") return control(textInput(null), String);
  return control(textInput("As JSON"), (text) => parsed(label, text));
}

function parsed(label, text) {
  try {
    return JSON.parse(text);
  } catch ({ message }) {
    throw new Problem(422, { title: `The option “${label}” is not JSON: ${message}` });
  }
}
