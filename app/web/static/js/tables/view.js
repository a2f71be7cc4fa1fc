// Shows a table, with its filters, pages and downloads.

import { go, hrefWith, linkTo } from "../address.js";
import { download, route } from "../api.js";
import { byId, h, icon, update } from "../dom.js";
import { fileStem, MISSING, number } from "../format.js";
import { actionButton, note, problemCallout, soft } from "../widgets.js";
import { PAGE_ROWS, pageOf, sourceOf } from "./rows.js";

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

export function renderTable(table, scene) {
  const { place, run } = scene;
  const page = pageOf(table, scene);
  const filters = [place.find, place.origin, place.destination];
  update(finder, [!table.rows], () => (table.rows ? search("find", "Find a link or a node") : pairFilters()));
  for (const input of finder.querySelectorAll("input"))
    if (input !== document.activeElement) input.value = place[input.name] ?? "";
  update(
    byId("table-downloads"),
    [table.title, run.id, place.base, place.link, filters],
    () => table.source && downloads(table, scene),
  );

  const loading = !page.items && !page.problem;
  body.ariaBusy = loading ? "true" : null;
  if (loading && shown.table === table && shown.run === run.id) return; // the old rows stay, dimmed, and keep the focus
  const position = JSON.stringify([table.title, page.page, page.sort, filters]);
  if (shown.position !== position) body.scrollTop = 0;
  shown = { table, run: run.id, position };
  const inputs = [position, run.id, place.base, place.link, loading, page.problem?.message];
  update(body, inputs, () => {
    if (page.problem) return problemCallout("These rows cannot be shown", page.problem);
    return page.items?.length ? grid(page, place.link) : note(loading ? "Loading…" : "No rows match.");
  });
  update(byId("table-pages"), inputs, () => page.total > 0 && pages(page, !table.rows && table.source(scene)[1].link));
}

const search = (name, label) =>
  h("input", { type: "search", name, placeholder: label, "aria-label": label, autocomplete: "off" });

const pairFilters = () => [
  search("origin", "Origin"),
  search("destination", "Destination"),
  h("button", { hidden: true }),
];

function grid({ items, columns, sort }, selected) {
  function head({ name, title, unit, numeric, unsorted }) {
    const [first, second] = numeric ? [`-${name}`, name] : [name, `-${name}`];
    const order = { ...linkTo({ sort: sort === first ? second : first, page: null }), "data-key": `sort:${name}` };
    const direction = (sort === name && "ascending") || (sort === `-${name}` && "descending");
    return h(
      "th",
      { scope: "col", class: numeric && "numeric", "aria-sort": direction },
      unit && soft(unit),
      unsorted ? title : h("a", order, title),
    );
  }
  const formats = columns.map(({ name, formatFor }) => formatFor(items.map((row) => row[name])));
  const cell = (row) => (column, index) => {
    const value = row[column.name];
    const words = value == null ? MISSING : formats[index](value);
    const content = column.name === "link_id" ? h("a", linkTo({ link: value, view: null }), words) : words;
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
  const stem = `${fileStem(scene.network)}-${table.source(scene)[0]}`;
  const button = (label, path, name, options) =>
    actionButton([icon("download"), label], { failure: "The download failed", kind: "small" }, () =>
      download(path, name, options),
    );
  const as = (format, more) => [sourceOf(table, scene, { format, ...more }), `${stem}.${format}`];
  return [
    button("CSV", ...as("csv", { bom: true })), // without the mark, Excel misreads accents
    button("Parquet", ...as("parquet")),
    table.rows && scene.network.has_coordinates && button("GeoJSON", ...as("geojson"), { mayBeRefused: true }),
    table.skims &&
      button("OMX", route("runs", scene.run.id, "skims"), `${fileStem(scene.network)}-skims.omx`, {
        mayBeRefused: true,
      }),
  ];
}
