// What the page says when it has no network to show.

import { byId, h, icon, update } from "../dom.js";
import { keyForm } from "./key.js";
import { note } from "../widgets.js";

const logo = () => h("img", { src: "static/logo.svg", alt: "", width: 52, height: 52 });

export function renderWelcome({ access, catalogue, missing, network }, add) {
  const locked = access?.can_read === false;
  const empty = catalogue?.ordered.length === 0;
  const lost = missing && !missing.passing;
  const welcome = byId("welcome");
  const wasLocked = welcome.querySelector("form");
  update(welcome, [locked, empty, lost && missing.message, access?.can_write, !network], () => {
    if (network) return null;
    if (locked)
      return [
        logo(),
        h("h1", {}, "This service needs a key"),
        h("p", {}, "Whoever runs it can give you one. It is kept in this tab only."),
        keyForm(),
      ];
    if (lost)
      return [
        h("h1", {}, "Nothing is at this address"),
        h("p", {}, missing.message),
        h("a", { class: "button", href: "#" }, "Go to the start"),
      ];
    if (!empty) return h("p", {}, "Loading…");
    if (!access.can_write)
      return [
        logo(),
        h("h1", {}, "No networks yet"),
        h("p", {}, "Your key can only read. Networks appear here as they are added."),
      ];
    return [
      logo(),
      h("h1", {}, "See where the traffic goes"),
      h(
        "p",
        {},
        "Add a road network and its trips. Draw a cordon, and Wardrop finds the charge that holds its traffic to the level you choose.",
      ),
      h("button", { class: "button primary", onclick: add }, icon("upload"), "Add a network"),
      note("Or drop shapefiles, spreadsheets, GMNS or TNTP files anywhere on this page."),
    ];
  });
  if (locked && !wasLocked) welcome.querySelector("input").focus();
}
