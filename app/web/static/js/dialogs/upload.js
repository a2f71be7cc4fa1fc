// Adds a network from files or pasted JSON. A dry run shows what was read before anything is stored.

import { solve, visit } from "../actions.js";
import { download, post, route } from "../api.js";
import { byId, h, icon, show } from "../dom.js";
import { fileSize } from "../format.js";
import { report, sizeOf } from "../report.js";
import { actionButton, attempt, callout, closeButton, note, problemCallout, soft } from "../widgets.js";
import { openDialog } from "./dialog.js";
import { importOptions } from "./options.js";

const TYPING_PAUSE_MS = 500;
const FAILURE = "This cannot be read as a network";
let addToOpenDialog = null;

export function askForFiles(dropped) {
  if (!addToOpenDialog) open();
  addToOpenDialog(dropped);
}

function open() {
  const files = new Map();
  const options = importOptions();
  const list = h("ul", { class: "files", "aria-label": "Chosen files" });
  const verdict = h("div", { class: "stack", role: "status" });
  const picker = h("input", { type: "file", multiple: true, hidden: true, onchange: () => add([...picker.files]) });
  const choose = h(
    "button",
    { type: "button", class: "button", autofocus: true, onclick: () => picker.click() },
    icon("upload"),
    "Choose files",
  );
  const buttons = [
    h("button", { class: "button primary", value: "solve", disabled: true }, "Add and solve"),
    h("button", { class: "button", disabled: true }, "Add only"),
  ];
  const enable = (enabled) => buttons.forEach((button) => (button.disabled = !enabled));
  let [checking, pause] = [null, 0];

  function add(more) {
    for (const file of more) files.set(file.name, file);
    picker.value = "";
    const drop = (name) => () => [files.delete(name), add([]), choose.focus()];
    const chip = ({ name, size }) =>
      h(
        "li",
        {},
        h("span", { class: "clipped" }, name),
        soft(fileSize(size)),
        closeButton(`Remove ${name}`, drop(name)),
      );
    show(list, [...files.values()].map(chip));
    check();
  }

  async function check() {
    checking?.abort();
    const { signal } = (checking = new AbortController());
    const { elements } = choose.form;
    const given = files.size > 0 || elements.definition.value.trim() !== "";
    enable(given);
    show(problems);
    show(verdict, given && callout({ tone: "busy", title: "Reading" }));
    if (!given) return;
    try {
      const network = await post(
        route("networks", "import", { dry_run: true }),
        upload(files, elements, options),
        signal,
      );
      show(
        verdict,
        callout({ tone: "good", title: "Ready to add" }, h("p", {}, sizeOf(network))),
        report(network, { open: true }),
      );
    } catch (problem) {
      if (signal.aborted) return;
      show(verdict, problemCallout(FAILURE, problem));
      enable(problem.passing);
    }
  }

  async function submit({ elements }, button) {
    stopChecking();
    show(verdict);
    const network = await post(route("networks", "import"), upload(files, elements, options));
    visit({ network: network.id });
    // The network is stored by now, so the dialog closes even if its run is refused.
    if (button.value === "solve") attempt(byId("add"), "The run was refused", () => solve(network.id));
  }

  function stopChecking() {
    clearTimeout(pause);
    checking?.abort();
  }

  const zone = h(
    "div",
    { class: "drop-zone" },
    choose,
    picker,
    note("Or drop them here: TNTP, GMNS, OMX, CSV or xlsx tables, a JSON definition, a zip or a folder."),
    templates(),
  );
  const content = [zone, list, pasted(), options.element, verdict];
  const { dialog, problems } = openDialog({
    title: "Add a network",
    content,
    buttons,
    failure: FAILURE,
    submit,
    wide: true,
  });
  dialog.addEventListener("input", ({ target }) => {
    if (target === picker || target.name === "name") return;
    enable(true);
    clearTimeout(pause);
    pause = setTimeout(check, TYPING_PAUSE_MS);
  });
  dialog.addEventListener("close", () => [stopChecking(), (addToOpenDialog = null)]);
  addToOpenDialog = add;
}

function templates() {
  const save = () => download(route("templates", "network.xlsx"), "network.xlsx");
  return actionButton(
    [icon("download"), "Spreadsheet template"],
    { failure: "The download failed", kind: "small quiet" },
    save,
  );
}

const pasted = () =>
  h(
    "details",
    { class: "pasted" },
    h("summary", {}, "Paste JSON instead"),
    h("textarea", { name: "definition", rows: 7, spellcheck: "false", "aria-label": "JSON definition" }),
  );

function upload(files, elements, options) {
  const body = new FormData();
  for (const file of files.values()) body.append("files", file);
  if (elements.definition.value.trim()) body.append("files", new File([elements.definition.value], "pasted.json"));
  body.append("options", JSON.stringify(options.chosen()));
  return body;
}
