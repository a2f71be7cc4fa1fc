// The network's name, and what can be done with it. One button stands out: the next step.

import { deleteNetwork, deleteRun, rename, solve } from "../actions.js";
import { hrefOf, linkTo, viewing } from "../address.js";
import { startSketch } from "../changes/sketch.js";
import { confirmDeletion, openDialog, submitButton } from "../dialogs/dialog.js";
import { askForSettings } from "../dialogs/settings.js";
import { byId, h, icon } from "../dom.js";
import { saveDefinition, saveImage, saveWorkbook } from "../exports.js";
import { count, networkName, ownName } from "../format.js";
import { sizeOf } from "../importing/findings.js";
import { currentScene } from "../scene.js";
import { hasTables } from "../status.js";
import { attempt, button, field, menu } from "../widgets.js";

export function heading(scene) {
  const { network, parent, catalogue, access, run } = scene;
  const root = catalogue.rootOf(network);
  const warnings = network.warnings.length;
  const toWarnings = (event) => [event.preventDefault(), byId("about").scrollIntoView()];
  const subtitle = [
    parent
      ? ["Scenario of ", h("a", { href: hrefOf({ network: parent.id }) }, ownName(parent, root))]
      : sizeOf(network),
    warnings > 0 && [" · ", h("a", { href: "#", onclick: toWarnings }, count(warnings, "warning"))],
  ];
  const solved = hasTables(run) || run?.infeasibility;
  const next = solved
    ? button([icon("cordon"), "Draw a cordon"], () => startSketch(network.id, true), "primary", { "data-key": "next" })
    : button("Solve", ({ target }) => solveAgain(target, network), "primary", { "data-key": "next" });
  return [
    h(
      "div",
      {},
      h("h1", { class: "clipped", title: network.name }, ownName(network, root)),
      h("p", { class: "soft" }, subtitle),
    ),
    h("div", { class: "actions" }, access.can_write && more(scene), exports(scene), access.can_write && next),
  ];
}

const solveAgain = (pressed, network) => attempt(pressed, "The run was refused", () => solve(network));

function exports({ run, base }) {
  const item = (label, save) =>
    button(label, () => attempt(element.firstChild, "The download failed", () => save(currentScene())), "quiet");
  const element = menu(
    "Export",
    [icon("download"), "Export"],
    run && h("a", { class: "button quiet", ...linkTo(viewing("report")) }, "Report to print"),
    item("Map as an image", saveImage),
    hasTables(run) && item(hasTables(base) ? "All tables and changes (xlsx)" : "All tables (xlsx)", saveWorkbook),
    item("Network definition (JSON)", saveDefinition),
  );
  return element;
}

function more({ network, parent, run }) {
  const kind = parent ? "scenario" : "network";
  const deleting = (label, text, work) => button(label, () => confirmDeletion(`${label}?`, text, work), "quiet danger");
  return menu(
    "More",
    icon("more"),
    button("Rename", () => askForName(network), "quiet"),
    run && button("Solve again", ({ target }) => solveAgain(target, network), "quiet"),
    button("Solve with settings", () => askForSettings(network, run?.settings), "quiet"),
    run && deleting("Delete this run", `Its flows and tolls go with it. The ${kind} stays.`, () => deleteRun(run)),
    deleting(
      `Delete the ${kind}`,
      `“${networkName(network)}” and all of its runs will be deleted. The scenarios made from it stay.`,
      () => deleteNetwork(network),
    ),
  );
}

function askForName(network) {
  const input = h("input", {
    value: network.name,
    required: true,
    pattern: ".*\\S.*",
    maxlength: 500,
    autofocus: true,
    autocomplete: "off",
  });
  const submit = () => rename(network, input.value.trim());
  openDialog({
    title: "Rename",
    content: field("Name", input),
    buttons: submitButton("Save"),
    failure: "The name was not changed",
    submit,
  });
  input.select();
}
