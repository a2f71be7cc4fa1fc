// The choice of a base run, and the totals against it.

import { go, hrefWith } from "../address.js";
import { totalsOf } from "../declared.js";
import { h } from "../dom.js";
import { brief, MISSING, ownName, percent, signed } from "../format.js";
import { hasTables } from "../status.js";
import { forTotals } from "../units.js";
import { grid, note, problemCallout, select, soft } from "../widgets.js";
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
    scene.comparison && scene.declarations && totals(scene),
  ];
}

/** Each declared total that says something: in money where it can be, and not where it repeats an earlier one. */
export function totals(scene, write = brief) {
  const compared = scene.comparison.totals;
  const declared = totalsOf(scene);
  const inMoney = (total) => {
    const twin = declared.find(({ name }) => name === `${total.name}_money`);
    return twin && compared[twin.name].change !== null ? { ...twin, title: total.title } : total;
  };
  const figures = ({ name }) => [compared[name].base, compared[name].value];
  const repeats = (total, rank) =>
    declared
      .slice(0, rank)
      .some((other) =>
        figures(other).every((value, side) => Math.abs(value - figures(total)[side]) <= 1e-9 * Math.abs(value)),
      );
  const shown = declared.filter(
    (total, rank) =>
      !total.name.endsWith("_money") && figures(total).some(Boolean) && (isGain(total) || !repeats(total, rank)),
  );
  function row(total) {
    const { title, meaning, name } = total;
    const [size, unit] = forTotals(total.unit);
    const format = (figure) => (figure === null ? MISSING : write(figure / size));
    const { base, value, change } = compared[name];
    const same = change !== null && Math.abs(change) <= NO_CHANGE * Math.abs(base);
    const share =
      same || change === null || isGain(total) ? null : base ? signed(change / Math.abs(base), percent) : "new";
    return [
      [h("span", { title: meaning }, title), " ", unit && soft(unit)],
      ...(isGain(total) ? ["", ""] : [format(base), format(value)]),
      [h("strong", {}, change === null ? MISSING : same ? "0" : signed(change, format)), " ", share && soft(share)],
    ];
  }
  return grid(["Total", "Base", "This run", "Change"], shown.map(inMoney).map(row));
}

/** These are changes already, so the base has none of its own. */
const isGain = ({ name }) => /^(surplus_change|net_benefit)/.test(name);
