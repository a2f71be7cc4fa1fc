// The choice of a base run, and the totals against it.

import { go, hrefWith } from "../address.js";
import { h } from "../dom.js";
import { brief, MISSING, ownName, percent, signed } from "../format.js";
import { hasTables } from "../status.js";
import { note, problemCallout, select } from "../widgets.js";
import { runLabel } from "./run.js";

const NO_CHANGE = 5e-6; // of a total; less is what a solver leaves at its tolerance

/** `[id, label]` of the solved runs of this network's family. */
export function basesFor({ catalogue, network, run, runs, parentRuns, base }) {
  if (!hasTables(run)) return [];
  const root = catalogue.rootOf(network);
  const kin = catalogue.recentRuns.filter(
    ({ network_id: id }) => catalogue.byId.has(id) && catalogue.rootOf(catalogue.byId.get(id)).id === root.id,
  );
  const solved = [...parentRuns, ...runs, ...kin, base].filter((each) => hasTables(each) && each.id !== run.id);
  const name = (each) => (each.network_id === network.id ? "This network" : ownName({ name: each.network_name }, root));
  return [...new Map(solved.map((each) => [each.id, `${name(each)} (${runLabel(each)})`]))];
}

export function comparison(scene, bases) {
  const { base, baseProblem, run, place } = scene;
  if (!hasTables(run) || (!bases.length && !place.base)) return null;
  const onchange = ({ target }) => go(hrefWith({ base: target.value, colour: null, page: null }));
  const choice = select(
    { "aria-label": "Compare with", "data-key": "base", onchange },
    [["", "Nothing"], ...bases],
    base?.id,
  );
  return [
    h("div", { class: "row" }, h("h2", {}, "Compare with"), choice),
    baseProblem && !base && problemCallout("The base run cannot be shown", baseProblem),
    base && !hasTables(base) && note("The base run has no flows to compare with."),
    scene.comparison && totals(scene.comparison.totals, scene.units),
  ];
}

function totals(compared, units) {
  const measures = [
    ["travel_cost", "Travel cost", units.totalCost],
    ["total_distance", "Distance", units.distance],
    ["total_demand", "Trips", "veh"],
    ["toll_revenue", "Toll revenue", units.revenue],
    ["posted_toll_revenue", "Posted tolls", units.currency],
  ];
  function row([measure, title, unit]) {
    const { base, value, change } = compared[measure];
    if (!base && !value) return null;
    const same = Math.abs(change) <= NO_CHANGE * Math.abs(base);
    const moved = change === null ? MISSING : same ? "0%" : base ? signed(change / base, percent) : "New";
    const cells = [brief(base), brief(value), h("strong", { title: signed(change) }, moved)];
    return h(
      "tr",
      {},
      h("th", { scope: "row", title: unit }, title),
      cells.map((cell) => h("td", {}, cell)),
    );
  }
  const head = h(
    "tr",
    {},
    h("td"),
    ["Base", "This run", "Change"].map((title) => h("th", { scope: "col" }, title)),
  );
  return h("table", { class: "totals" }, h("thead", {}, head), h("tbody", {}, measures.map(row)));
}
