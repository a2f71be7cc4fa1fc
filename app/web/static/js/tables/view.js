// Shows a table, with its filters, pages and downloads.

import { go, hrefWith, linkTo, selecting, viewing } from "../address.js";
import { download, route } from "../api.js";
import { byId, h, icon, update } from "../dom.js";
import { saveGeoJson } from "../exports.js";
import { capitalised, fileStem, MISSING, number } from "../format.js";
import { currentScene } from "../scene.js";
import { actionButton, note, problemCallout, segments, soft } from "../widgets.js";
import { formatFor } from "./columns.js";
import { TABLES } from "./definitions.js";
import { PAGE_ROWS, pageOf, sorts, sourceOf } from "./rows.js";

const SELECTS = { link_id: "link", cap_id: "cap", node: "node", zone: "node" }; // the columns that lead to the map
const MOST_ROWS_IN_MEMORY = 500_000;
const [finder, body] = [byId("table-find"), byId("table-body")];
let shown = {};

function find(event) {
  event.preventDefault();
  go(hrefWith({ ...Object.fromEntries(new FormData(finder)), page: null }), { replace: true });
}
finder.addEventListener("submit", find);
// Part of a node's id is no id, so the service is asked only once the field is complete.
finder.addEventListener("input", (event) => (event.target.name === "find" || !event.target.value) && find(event));
finder.addEventListener("change", find);

/** `siblings` are the tables of the same tab. */
export function renderTable(view, siblings, scene) {
  const [table, { place, run }] = [TABLES[view], scene];
  const page = pageOf(table, scene);
  const filters = [place.find, ...(table.filters ?? []).map((name) => place[name])];
  update(byId("table-choice"), [view, siblings], () =>
    segments(
      "Table",
      siblings.map((name) => [linkTo(viewing(name)), TABLES[name].title, name === view]),
    ),
  );
  update(finder, [!table.rows, table.filters], () =>
    table.rows
      ? search("find", "Find a name or an id")
      : table.filters && [table.filters.map((name) => search(name, capitalised(name))), h("button", { hidden: true })],
  );
  for (const input of finder.querySelectorAll("input"))
    if (input !== document.activeElement) input.value = place[input.name] ?? "";
  update(
    byId("table-downloads"),
    [view, run.id, place.base, place.link, filters, !scene.drawing],
    () => table.source && downloads(table, scene),
  );

  const loading = !page.items && !page.problem;
  body.ariaBusy = loading ? "true" : null;
  if (loading && shown.table === table && shown.run === run.id) return; // the old rows stay, dimmed, and keep the focus
  const position = JSON.stringify([view, page.page, page.sort, filters]);
  if (shown.position !== position) body.scrollTop = 0;
  shown = { table, run: run.id, position, total: page.total };
  const inputs = [position, run.id, place.base, place.link, loading, page.problem?.message];
  update(body, inputs, () => {
    if (page.problem) return problemCallout("These rows cannot be shown", page.problem);
    return page.items?.length ? grid(table, page, place.link) : note(loading ? "Loading…" : "No rows match.");
  });
  update(byId("table-pages"), inputs, () => page.total > 0 && pages(page, !table.rows && table.source(scene)[1]?.link));
}

const search = (name, label) =>
  h("input", { type: "search", name, placeholder: label, "aria-label": label, autocomplete: "off" });

function grid(table, { items, columns, sort }, selected) {
  function head(column) {
    const { name, title, unit, meaning, numeric } = column;
    const [first, second] = numeric ? [`-${name}`, name] : [name, `-${name}`];
    const order = { ...linkTo({ sort: sort === first ? second : first, page: null }), "data-key": `sort:${name}` };
    const direction = (sort === name && "ascending") || (sort === `-${name}` && "descending");
    return h(
      "th",
      { scope: "col", class: numeric && "numeric", "aria-sort": direction, title: meaning },
      unit && soft(unit),
      sorts(table, column) ? h("a", order, title) : title,
    );
  }
  const formats = columns.map((column) => formatFor(column, items.map(column.of)));
  const cell = (row) => (column, index) => {
    const value = column.of(row);
    const words = value == null ? MISSING : formats[index](value);
    const content = SELECTS[column.name]
      ? h("a", linkTo({ ...selecting({ [SELECTS[column.name]]: value }), view: null }), words)
      : words;
    return h("td", { class: column.numeric && "numeric", title: value }, content);
  };
  const line = (row) => h("tr", { "aria-current": row.link_id === selected && "true" }, columns.map(cell(row)));
  return h("table", {}, h("thead", {}, h("tr", {}, columns.map(head))), h("tbody", {}, items.map(line)));
}

function pages({ page, total, items }, link) {
  const [first, lastPage] = [(page - 1) * PAGE_ROWS, Math.ceil(total / PAGE_ROWS)];
  const turn = (label, to) => {
    const onclick = () => go(hrefWith({ page: Math.min(to, lastPage) }));
    return h(
      "button",
      { class: "button small", disabled: to < 1 || (to > lastPage && to > page), "data-key": label, onclick },
      label,
    );
  };
  const range = items.length ? `${number(first + 1)}–${number(first + items.length)}` : "None";
  return [
    soft(`${range} of ${number(total)}`, link && ` over link ${link}`),
    (lastPage > 1 || page > 1) && h("div", { class: "row" }, turn("Previous", page - 1), turn("Next", page + 1)),
  ];
}

function downloads(table, scene) {
  const stem = `${fileStem(scene.network)}-${table.source(scene)[0].replace("/", "-")}`;
  const button = (label, save) =>
    actionButton([icon("download"), label], { failure: "The download failed", kind: "small" }, save);
  const as = (format, more) => () =>
    download(sourceOf(table, scene, { format, ...more }), `${stem}.${format}`, {
      large: shown.total > MOST_ROWS_IN_MEMORY,
    });
  const geoJsonIn = (crs) => sourceOf(table, scene, { format: "geojson", crs });
  return [
    button("CSV", as("csv", { bom: true })), // without the mark, Excel misreads accents
    button("Parquet", as("parquet")),
    table.onMap &&
      scene.drawing?.layout.source !== "generated" &&
      button("GeoJSON", () => saveGeoJson(currentScene(), geoJsonIn, `${stem}.geojson`)),
    table.skims &&
      button("OMX", () => download(route("runs", scene.run.id, "skims"), `${fileStem(scene.network)}-skims.omx`)),
  ];
}
