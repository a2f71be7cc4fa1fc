// Changes of the whole network: its demand, and its value of time.

import { openDialog, submitButton } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { field, numberInput, select } from "../widgets.js";
import { addToDraft } from "./draft.js";

const common = () => ({ buttons: submitButton("Add to the scenario"), failure: "Nothing was added" });
const given = (entries) => Object.fromEntries(Object.entries(entries).filter(([, value]) => value));

function classField({ classes }, all) {
  const options = [["", all], ...classes.map(({ id }) => [id, id])];
  return classes.length > 0 && field("Class", select({ name: "class" }, options));
}

export function askForDemand({ network, drawing }, origin = null) {
  const { id, zone } = drawing.layout.nodes;
  const zones = new Set(id.filter((_, node) => zone[node]));
  const check = ({ target }) =>
    target.setCustomValidity(!target.value || zones.has(target.value) ? "" : "No zone has this id.");
  const end = (name, value) =>
    h("input", { name, value, list: "zones", placeholder: "Every zone", autocomplete: "off", oninput: check });
  const content = [
    field(
      "Change (%)",
      numberInput("change", { min: -100, required: true, autofocus: true }),
      "10 adds a tenth of the trips, and −100 takes them all away.",
    ),
    h("div", { class: "pair" }, field("From", end("origin", origin)), field("To", end("destination"))),
    classField(network, "Every class"),
    h(
      "datalist",
      { id: "zones" },
      [...zones].map((value) => h("option", { value })),
    ),
  ];
  function submit(form) {
    const { change, ...filters } = Object.fromEntries(new FormData(form));
    addToDraft(network.id, [{ op: "scale_demand", factor: (100 + Number(change)) / 100, ...given(filters) }]);
  }
  openDialog({ title: "Change the demand", content, submit, ...common() });
}

export const VALUE_OF_TIME =
  "What an hour is worth to a driver. It turns prices into money, and gives posted tolls their effect.";

export function askForValueOfTime({ network }) {
  const value = numberInput("value_of_time", {
    value: network.value_of_time,
    min: 1e-9,
    required: true,
    autofocus: true,
  });
  const currency = h("input", {
    name: "currency",
    value: network.units.currency,
    placeholder: "€, $, £",
    maxlength: 20,
  });
  const content = [
    h("p", {}, VALUE_OF_TIME),
    h("div", { class: "pair" }, field("Money for an hour", value), field("Currency", currency)),
    classField(network, "Those without their own"),
  ];
  function submit(form) {
    const edit = { ...given(Object.fromEntries(new FormData(form))), value_of_time: value.valueAsNumber };
    addToDraft(network.id, [{ op: "set_weights", ...edit }]);
  }
  openDialog({ title: "Value of time", content, submit, ...common() });
}
