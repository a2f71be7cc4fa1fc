// The card of what is selected: a link, a node or a cap.

import { go, hrefWith, linkTo, selecting, viewing } from "../address.js";
import { capChange, capFacts } from "../changes/cap.js";
import { linkChange } from "../changes/link.js";
import { byId, h } from "../dom.js";
import { between, count, linkName, number, withUnit } from "../format.js";
import { linkFacts, linkPlace, nodeFacts, nodeName } from "../links.js";
import { closeButton, facts, note, problemCallout, ranking, soft } from "../widgets.js";
import { turningVolumes } from "./node.js";

function deselect() {
  go(hrefWith(selecting({})));
  byId("map-surface").focus({ preventScroll: true });
}

const titled = (title, subtitle, ...rest) => [
  h(
    "div",
    { class: "row" },
    h("div", {}, h("h2", {}, title), subtitle && note(subtitle)),
    closeButton("Clear the selection", deselect),
  ),
  rest,
];

/** The builders of the card's three parts, or null where nothing is selected. */
export function selectionOf(scene) {
  const { drawing, selected, selectedNode, selectedCap, users, access, comparison } = scene;
  if (selected !== null) {
    const link = drawing.linkAt(selected);
    const closed = comparison?.items[selected].status === "closed";
    return {
      facts: () => titled(linkName(link), linkPlace(link), facts(linkFacts(scene, selected, true))),
      change: () => access.can_write && !closed && linkChange(scene),
      detail: () => users && linkUsers(scene),
    };
  }
  if (selectedNode !== null)
    return {
      facts: () => titled(nodeName(scene, selectedNode), null, facts(nodeFacts(scene, selectedNode))),
      detail: () => turningVolumes(scene),
    };
  if (!selectedCap) return null;
  return {
    facts: () => titled(selectedCap.id, `A cap over ${count(selectedCap.links.length, "link")}`, capFacts(scene)),
    change: () => access.can_write && capChange(scene),
  };
}

function linkUsers({ users: { value, problem }, run }) {
  if (problem) return problemCallout("Its users could not be loaded", problem);
  const all = { ...linkTo(viewing("users")), "data-key": "all" };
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
    value?.total > 0 &&
      run.summary.path_flows !== "most-likely" &&
      note("This is one of many splits that give the same link flows."),
  ];
}
