// Adds a network from files or pasted JSON. A dry run shows what was read, on a map, before anything is stored.

import { openAndSolve, visit } from "../actions.js";
import { create, download, getPatiently, post, route } from "../api.js";
import { VALUE_OF_TIME } from "../changes/dialogs.js";
import { openDialog } from "../dialogs/dialog.js";
import { h, icon, rebuild, show } from "../dom.js";
import { asCrs, CRS_HINT } from "../exports.js";
import { count, fileSize } from "../format.js";
import { drawingOf } from "../map/drawing.js";
import { stillMap } from "../map/still.js";
import { themed } from "../map/theme.js";
import { unitsOf } from "../units.js";
import {
  actionButton,
  button,
  callout,
  closeButton,
  field,
  note,
  numberInput,
  problemCallout,
  soft,
} from "../widgets.js";
import { findings, sizeOf } from "./findings.js";
import { importOptions } from "./options.js";
import { mergedOptions, remedyForms } from "./remedies.js";
import { isChoosing, tableForms } from "./tables.js";

const TYPING_PAUSE_MS = 500;
const FAILURE = "This cannot be read as a network yet";
const PREVIEW = { width: 460, height: 340 };
let addToOpenDialog = null;

export function askForFiles(dropped) {
  if (!addToOpenDialog) open();
  addToOpenDialog(dropped);
}

function open() {
  const [files, opened] = [new Map(), new Set()];
  const [options, basics] = [importOptions(["name", "value_of_time", "crs", "tables"]), basicOptions()];
  const list = h("ul", { class: "files", "aria-label": "Chosen files" });
  const verdict = h("div", { class: "stack", role: "status" });
  const [forms, preview] = [h("div", { class: "stack" }), h("div", { class: "beside" })];
  // Folded away while all reads well, so that the map is in sight.
  const readings = h("details", { hidden: true }, h("summary", {}, "How each table is read"), forms);
  const picker = h("input", { type: "file", multiple: true, hidden: true, onchange: () => add([...picker.files]) });
  const choose = button([icon("upload"), "Choose files"], () => picker.click(), "", { autofocus: true });
  const forget = button("Undo my choices", () => [(answers = {}), check(), choose.focus()], "quiet", { hidden: true });
  const buttons = [
    h("button", { class: "button primary", value: "solve", disabled: true }, "Add and solve"),
    h("button", { class: "button", disabled: true }, "Add only"),
  ];
  const enable = (enabled) => buttons.forEach((each) => (each.disabled = !enabled));
  let [checking, pause, roles] = [null, 0, null];
  let [answers, reading] = [{}, {}]; // what the user has said of the tables and the faults; what the service last read

  function add(more) {
    for (const file of more) files.set(file.name, file);
    picker.value = "";
    const drop = (name) => () => [files.delete(name), (answers = {}), add([]), choose.focus()];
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

  function upload() {
    const [body, { definition }] = [new FormData(), choose.form.elements];
    for (const file of files.values()) body.append("files", file);
    if (definition.value.trim()) body.append("files", new File([definition.value], "pasted.json"));
    body.append("options", JSON.stringify([options.chosen(), basics.chosen()].reduce(mergedOptions, answers)));
    return body;
  }

  function answer(more) {
    answers = mergedOptions(answers, more);
    showTables();
    checkSoon();
  }

  function showTables() {
    const { tables = [], faults = [] } = reading;
    const blamed = (table) =>
      faults.some(
        ({ file, remedies }) =>
          file === table.file ||
          remedies?.some(
            (each) => each.ask?.[1] === table.name || Object.hasOwn(each.options.tables ?? {}, table.name),
          ),
      );
    const troubled = (table) => faults.length > 0 && (blamed(table) || (!table.role && !tables.some(blamed)));
    const choice = (name, changes) => answer({ tables: { [name]: changes } });
    forget.hidden = !Object.keys(answers).length;
    const fresh = h(
      "div",
      { class: "stack" },
      roles && tableForms({ tables, roles, chosen: answers.tables ?? {}, troubled, opened, choose: choice }),
    );
    // A list that the user has open would close, so the form is replaced only if it has changed.
    if (!isChoosing() && !fresh.isEqualNode(forms)) rebuild(forms, [...fresh.children]);
    readings.hidden = !tables.length;
    readings.open ||= faults.length > 0 || tables.some(({ role }) => !role);
  }

  function checkSoon() {
    stopChecking();
    enable(true);
    verdict.ariaBusy = "true";
    pause = setTimeout(check, TYPING_PAUSE_MS);
  }

  async function check() {
    stopChecking();
    const { signal } = (checking = new AbortController());
    const given = files.size > 0 || choose.form.elements.definition.value.trim() !== "";
    enable(given);
    show(problems);
    verdict.ariaBusy = "true";
    if (!given || !verdict.hasChildNodes())
      show(verdict, given && callout({ tone: "busy", title: "Reading" }, "A large model may take a minute."));
    let [network, problem] = [];
    try {
      roles ??= (await getPatiently(route("import-roles"))).items;
      if (given)
        network = await post(route("networks", "import", { dry_run: true, layout: true }), upload(), { signal });
    } catch (refusal) {
      problem = refusal;
    }
    if (signal.aborted) return;
    verdict.ariaBusy = null;
    // A refusal of the options themselves has no tables, and those on show are the way to mend it.
    reading = {
      tables: network?.import_report.tables ?? problem?.tables ?? (given ? reading.tables : []),
      faults: problem?.faults,
    };
    enable(network ? network.od_pair_count > 0 : problem?.passing);
    const offered = network?.import_report.remedies ?? problem?.faults?.flatMap((fault) => fault.remedies ?? []) ?? [];
    const remedies = remedyForms(offered, answer);
    rebuild(verdict, network ? verdictOn(network) : problem && [problemCallout(FAILURE, problem), remedies]);
    basics.askFor(network);
    showTables();
    rebuild(preview, network && previewOf(network, remedies));
  }

  async function submit(_, pressed) {
    stopChecking();
    verdict.ariaBusy = null;
    const network = await create(route("networks", "import"), upload()).catch(async (problem) => {
      // A dry run brings the ways forward, and the dialog tells the refusal itself.
      if (problem.faults?.length) await check();
      verdict.querySelector(".callout")?.remove();
      throw problem;
    });
    if (pressed.value === "solve") openAndSolve(network);
    else visit({ network: network.id });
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
    note("Or drop them here: shapefiles, GeoPackage, CSV or Excel tables, GMNS, TNTP, OMX, a zip or a folder."),
    templates(),
    list,
  );
  const content = [zone, pasted(), verdict, readings, basics.element, preview, options.element];
  const { dialog, problems } = openDialog({
    title: "Add a network",
    content,
    buttons: [forget, buttons],
    failure: FAILURE,
    submit,
    wide: true,
  });
  dialog.addEventListener("input", ({ target }) => target.name && target.name !== "name" && checkSoon());
  dialog.addEventListener("close", () => [stopChecking(), (addToOpenDialog = null)]);
  addToOpenDialog = add;
}

const verdictOn = (network) =>
  network.od_pair_count
    ? callout(
        { tone: "good", title: "Ready to add" },
        h(
          "p",
          {},
          sizeOf(network),
          network.warnings.length > 0 && ` · ${count(network.warnings.length, "warning")} below`,
        ),
      )
    : callout(
        { tone: "warn", title: "The network reads, but it has no trips" },
        h("p", {}, `${sizeOf(network)}. Add a file of trips between its zones.`),
      );

function previewOf(network, remedies) {
  const scene = { drawing: drawingOf(network.layout), units: unitsOf(network, network.toll_weight), place: {} };
  const dark = matchMedia("(prefers-color-scheme: dark)").matches;
  const map = stillMap(themed(scene), {
    size: PREVIEW,
    dark,
    label: "Map of the network as it was read",
    legend: false,
  });
  return [
    h("div", {}, map, network.layout.source === "generated" && note("A schematic: the files have no coordinates.")),
    h("div", { class: "stack" }, findings(network, remedies)),
  ];
}

/** The name, and whichever of the value of time and the coordinate system the files lack. */
function basicOptions() {
  const text = (name, more) => h("input", { name, autocomplete: "off", spellcheck: "false", ...more });
  const inputs = {
    name: text("name"),
    value: numberInput("value_of_time", { min: 1e-9 }),
    currency: text("currency", { placeholder: "€, $, £", maxlength: 20 }),
    crs: text("crs", { placeholder: "EPSG:…" }),
  };
  const money = h("span", {});
  const fields = {
    name: field("Name", inputs.name),
    value: field(["Value of time, for an hour", money], inputs.value, VALUE_OF_TIME),
    currency: field("Currency", inputs.currency),
    crs: field("Coordinate system", inputs.crs, `For the scale, a background map and GeoJSON. ${CRS_HINT}`),
  };
  for (const each of Object.values(fields)) each.hidden = true;
  return {
    element: h("div", { class: "fields" }, Object.values(fields)),
    /** A field that has appeared stays, since it may be what made the network whole. */
    askFor(network) {
      if (!network) return;
      const lacks = {
        name: true,
        value: !unitsOf(network, network.toll_weight).valuesMoney,
        currency: !network.units.currency,
        crs: !network.crs && network.layout.source !== "generated",
      };
      for (const [name, each] of Object.entries(fields)) each.hidden &&= !lacks[name];
      // Files may count in cents, and an hour worth 18 of those would make every price a hundredth of the truth.
      show(money, network.units.currency && ` (${network.units.currency})`);
      inputs.name.placeholder = network.name ?? "";
    },
    chosen: () => ({
      ...(inputs.name.value.trim() && { name: inputs.name.value.trim() }),
      ...(inputs.value.value && { value_of_time: inputs.value.valueAsNumber }),
      ...(inputs.currency.value.trim() && { units: { currency: inputs.currency.value.trim() } }),
      ...(inputs.crs.value.trim() && { crs: asCrs(inputs.crs.value) }),
    }),
  };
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
