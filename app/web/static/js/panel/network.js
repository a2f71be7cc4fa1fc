// The network on show: its heading, what is known of it, and the buttons that delete.

import { deleteNetwork, deleteRun, solve } from "../actions.js";
import { hrefOf } from "../address.js";
import { download, route } from "../api.js";
import { confirmDeletion } from "../dialogs/dialog.js";
import { askForSettings } from "../dialogs/settings.js";
import { byId, h, icon } from "../dom.js";
import { count, fileStem, networkName, ownName } from "../format.js";
import { report, sizeOf } from "../report.js";
import { actionButton } from "../widgets.js";

export function heading({ network, parent, catalogue, access, run }) {
  const root = catalogue.rootOf(network);
  const warnings = network.warnings.length;
  const toWarnings = (event) => [event.preventDefault(), byId("about").scrollIntoView()];
  const subtitle = [
    parent
      ? ["Scenario of ", h("a", { href: hrefOf({ network: parent.id }) }, ownName(parent, root))]
      : sizeOf(network),
    warnings > 0 && [" · ", h("a", { href: "#", onclick: toWarnings }, count(warnings, "warning"))],
  ];
  const settings = { class: "button", "data-key": "settings", onclick: () => askForSettings(network, run?.settings) };
  return [
    h(
      "div",
      {},
      h("h1", { class: "clipped", title: network.name }, ownName(network, root)),
      h("p", { class: "soft" }, subtitle),
    ),
    access.can_write &&
      h(
        "div",
        { class: "actions" },
        h(
          "button",
          { ...settings, "aria-label": "Solve with settings", title: "Solve with settings" },
          icon("sliders"),
        ),
        actionButton("Solve", { failure: "The run was refused", kind: "primary", "data-key": "solve" }, () =>
          solve(network.id),
        ),
      ),
  ];
}

export function about(network) {
  const save = () => download(route("networks", network.id, "definition"), `${fileStem(network)}.json`);
  const definition = actionButton(
    [icon("download"), "Definition"],
    { failure: "The download failed", kind: "small" },
    save,
  );
  return [h("div", { class: "row" }, h("h2", {}, "Network"), definition), report(network)];
}

export function removal({ network, run }) {
  const button = (label, text, work) =>
    h("button", { class: "button small danger", onclick: () => confirmDeletion(`${label}?`, text, work) }, label);
  return h(
    "div",
    { class: "actions" },
    run && button("Delete this run", "Its flows and tolls go with it. The network stays.", () => deleteRun(run)),
    button(
      "Delete the network",
      `“${networkName(network)}” and all of its runs will be deleted. Its scenarios stay.`,
      () => deleteNetwork(network),
    ),
  );
}
