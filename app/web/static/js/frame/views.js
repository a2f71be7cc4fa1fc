// The tabs, and the view that the address chooses: the map, a table, the counts, a study or the report.

import { linkTo, viewing } from "../address.js";
import { countsView } from "../charts/counts.js";
import { byId, h, update } from "../dom.js";
import { renderMap } from "../map/view.js";
import { renderReport } from "../report/report.js";
import { studyView } from "../study/view.js";
import { TABLES } from "../tables/definitions.js";
import { renderTable } from "../tables/view.js";

/** `{ title, views }` of each tab that the scene has something for. The map's view is null. */
function tabsOf(scene) {
  const { network, run, links, study, studyProblem } = scene;
  const tables = (compares) =>
    Object.keys(TABLES).filter((name) => Boolean(TABLES[name].compares) === compares && TABLES[name].offered(scene));
  return [
    { title: "Map", views: [null] },
    { title: "Study", views: study || studyProblem ? ["study"] : [] },
    { title: "Changes", views: tables(true) },
    { title: "Tables", views: tables(false) },
    { title: "Counts", views: links && network.counted_link_count ? ["counts"] : [] },
    { title: "Report", views: run?.summary ? ["report"] : [] },
  ].filter(({ views }) => views.length);
}

export function renderView(scene) {
  const { place, run, base, study } = scene;
  const tabs = tabsOf(scene);
  const open = tabs.find(({ views }) => views.includes(place.view)) ?? tabs[0];
  const view = open.views.includes(place.view) ? place.view : null;
  const tab = ({ title, views: [first] }) =>
    h("a", { ...linkTo(viewing(first)), "aria-current": title === open.title && "page", "data-key": title }, title);
  update(byId("tabs"), [tabs, open.title], () => tabs.map(tab));

  const shown = view === null ? "map" : Object.hasOwn(TABLES, view) ? "table" : view;
  for (const id of ["map", "table", "counts", "study", "report"]) byId(id).classList.toggle("away", id !== shown);
  if (shown === "map") renderMap(scene);
  if (shown === "table") renderTable(view, open.views, scene);
  if (shown === "report") renderReport(scene);
  if (shown === "counts")
    update(byId("counts"), [run.id, !scene.validation, !scene.declarations], () => countsView(scene));
  if (shown === "study")
    update(
      byId("study"),
      [
        study?.id,
        study?.status,
        scene.steps,
        scene.stepEdits?.length,
        scene.units,
        run?.id,
        run?.status,
        base?.id,
        scene.parentRuns.length,
      ],
      () => studyView(scene),
    );
}
