// The selected link: its figures, who uses it, and the form that changes it.

import { solveScenario } from "../actions.js";
import { go, hrefWith, linkTo } from "../address.js";
import { byId, h } from "../dom.js";
import { between, count, linkName, number, titled, withUnit } from "../format.js";
import { linkFacts, linkPlace } from "../links.js";
import {
  actionButton,
  attempt,
  closeButton,
  facts,
  field,
  note,
  numberInput,
  problemCallout,
  ranking,
  soft,
} from "../widgets.js";

function deselect() {
  go(hrefWith({ link: null }));
  byId("map-surface").focus({ preventScroll: true });
}

export function linkSummary(scene) {
  const link = scene.drawing.linkAt(scene.selected);
  const title = h("div", {}, h("h2", {}, linkName(link)), note(linkPlace(link)));
  return [
    h("div", { class: "row" }, title, closeButton("Clear the selection", deselect)),
    facts(linkFacts(scene, scene.selected, true)),
  ];
}

export function linkUsers({ value, problem }) {
  if (problem) return problemCallout("Its users could not be loaded", problem);
  const all = { ...linkTo({ view: "users", sort: null, page: null }), "data-key": "all" };
  const row = (pair) => ({
    label: [between(pair.origin, pair.destination), pair.class && [" ", soft(pair.class)]],
    value: withUnit(number(pair.flow), "veh"),
    size: pair.flow,
  });
  return [
    h(
      "div",
      { class: "row" },
      h("h3", {}, "Who uses it"),
      value?.total > value?.items.length && h("a", all, `All ${count(value.total, "pair")}`),
    ),
    !value ? note("Loading…") : value.total ? ranking(value.items.map(row)) : note("Nobody, in this run."),
  ];
}

/** `current()` gives the scene at the time of a click, since the form outlives many renderings. */
export function linkChange(current) {
  const { drawing, selected, units } = current();
  const link = drawing.linkAt(selected);
  const [failure, place] = ["The scenario was refused", h("div", { role: "alert" })];
  const title = link.name ? `${link.name} (${between(link.from_node, link.to_node)})` : linkName(link);
  const submit = (change, edit) => solveScenario(current(), `${title} ${change}`, [{ ...edit, link: link.link_id }]);
  const input = numberInput("capacity", { value: link.capacity, placeholder: "No limit" });
  function onsubmit(event) {
    event.preventDefault();
    const capacity = input.value === "" ? null : input.valueAsNumber;
    const change = capacity === null ? "without a limit" : `limited to ${number(capacity)}`;
    attempt(event.submitter, failure, () => submit(change, { op: "set_link", capacity }), place);
  }
  return h(
    "form",
    { class: "stack", onsubmit },
    h("h3", {}, "Try a change"),
    h(
      "div",
      { class: "row" },
      field(titled("Hard capacity", units.flow), input),
      h("button", { class: "button primary" }, "Solve scenario"),
    ),
    actionButton("Close the link and solve", { failure, place }, () => submit("closed", { op: "close_link" })),
    place,
  );
}
