// Flows against counts: the plot, the usual figures, and the links that fit worst.

import { go, hrefWith, selecting } from "../address.js";
import { columnsOf } from "../declared.js";
import { h, svg } from "../dom.js";
import { capitalised, count, linkName, number, percent } from "../format.js";
import { linkAnchor } from "../links.js";
import { GEH_BOUNDS, GEH_COLOURS } from "../map/colourings.js";
import { grid, note } from "../widgets.js";
import { plot, ticksOver } from "./plot.js";

const WORST_LISTED = 10;
const GEH_CLASSES = [`GEH under ${GEH_BOUNDS[0]}`, GEH_BOUNDS.join(" to "), `${GEH_BOUNDS[1]} or more`];

const volumeOf = ({ vehicles, preload }) => vehicles + preload; // what GEH holds against the count
const counted = ({ links }) => links.filter((row) => row.geh != null);

export function countsPlot(scene) {
  const rows = counted(scene);
  const ticks = ticksOver([0, ...rows.flatMap((row) => [row.count, volumeOf(row)])]);
  const dot = (x, y) => (row) =>
    svg(
      "circle",
      {
        class: "observed",
        cx: x(row.count),
        cy: y(volumeOf(row)),
        r: rows.length > 200 ? 2.5 : 4,
        style: { fill: GEH_COLOURS[GEH_BOUNDS.findLastIndex((bound) => row.geh >= bound) + 1] },
        onclick: () => go(hrefWith({ ...selecting({ link: row.link_id }), view: null, colour: "counts" })),
      },
      svg("title", {}, `${linkName(row)}: ${number(volumeOf(row))} against a count of ${number(row.count)}`),
    );
  const title = `Flows against ${count(rows.length, "count")}`;
  const chart = plot(
    {
      title,
      across: { title: "Count (veh)", ticks },
      up: { title: "Modelled flow (veh)", ticks },
      size: [360, 330],
      role: "img",
    },
    (x, y) => [
      svg("line", { class: "equal", x1: x(0), y1: y(0), x2: x(ticks.at(-1)), y2: y(ticks.at(-1)) }),
      rows.map(dot(x, y)),
    ],
  );
  const key = GEH_CLASSES.map((label, step) =>
    h("li", {}, h("i", { style: { background: GEH_COLOURS[step] } }), label),
  );
  chart.append(h("ul", { class: "plot-key" }, key));
  return chart;
}

export function validationTable(scene) {
  const [group, ...columns] = columnsOf(scene, "validation");
  const cell = (row) => (column) => (column.share ? percent : number)(row[column.name]);
  return grid(
    [group, ...columns].map(({ title, meaning }) => h("span", { title: meaning }, title)),
    scene.validation.map((row) => [capitalised(row[group.name]), ...columns.map(cell(row))]),
  );
}

export function countsView(scene) {
  if (!scene.validation || !scene.declarations) return note("Loading…");
  const worst = counted(scene).sort((a, b) => b.geh - a.geh);
  return [
    h("h2", {}, "Flows against counts"),
    h(
      "div",
      { class: "beside" },
      countsPlot(scene),
      h(
        "div",
        { class: "stack" },
        h("h3", {}, "The worst fits"),
        grid(
          ["Link", "Count", "Flow", "GEH"],
          worst
            .slice(0, WORST_LISTED)
            .map((row) => [linkAnchor(row), ...[row.count, volumeOf(row)].map(number), row.geh.toFixed(1)]),
        ),
      ),
    ),
    validationTable(scene),
    note("The usual test of an hourly model is a GEH under 5 at 85% of the counts."),
  ];
}
