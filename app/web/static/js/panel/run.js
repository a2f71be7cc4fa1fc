// The run on show: which one, how it stands, and its totals.

import { cancel, solveScenario } from "../actions.js";
import { go, hrefWith } from "../address.js";
import { h } from "../dom.js";
import { brief, count, duration, moment, number, percent } from "../format.js";
import { hasTables, isOptimum, isUnfinished, STATUSES } from "../status.js";
import { currentScene } from "../scene.js";
import { forTotals, inMoney, revenueUnit } from "../units.js";
import { actionButton, callout, figures, note, problemCallout, select } from "../widgets.js";

const HEADROOM = 1e-3; // over what a limit needs, where its price would have no upper end

export const runLabel = (run) =>
  [moment(run.created_at), isOptimum(run) && "system optimum"].filter(Boolean).join(", ");

export function runChoice({ runs, run, runProblem }) {
  const listed = run && !runs.some(({ id }) => id === run.id) ? [run, ...runs] : runs;
  const label = (each) =>
    runLabel(each) +
    (each.id === run?.id || each.status === "converged" ? "" : `, ${STATUSES[each.status].title.toLowerCase()}`);
  const options = [runProblem && ["", "Choose a run"], ...listed.map((each) => [each.id, label(each)])].filter(Boolean);
  const onchange = ({ target }) => go(hrefWith({ run: target.value, page: null }));
  return h(
    "div",
    { class: "row" },
    h("h2", {}, "Run"),
    listed.length > 0 && select({ "aria-label": "Run", "data-key": "run", onchange }, options, run?.id),
  );
}

export function runStatus(scene) {
  const { run, runProblem, runPending, access } = scene;
  if (runProblem && !run) return problemCallout("This run cannot be shown", runProblem);
  if (runPending) return note("Loading…");
  if (!run)
    return note(access.can_write ? "Not solved yet. Press Solve to find its flows and tolls." : "Not solved yet.");
  const status = STATUSES[run.status];
  if (run.status === "converged") {
    const { iterations, solve_seconds: seconds } = run.summary;
    const kind = isOptimum(run) ? "System optimum" : "User equilibrium";
    const method = run.settings.method === "lqp-adm" ? "" : ` by ${run.settings.method}`;
    return callout(status, h("p", {}, `${kind}${method} · ${count(iterations, "iteration")} · ${duration(seconds)}`));
  }
  if (run.infeasibility)
    return callout({ ...status, title: "Infeasible: the demand does not fit" }, infeasibility(scene));
  const stop = { failure: "The run was not cancelled", kind: "small", "data-key": "cancel" };
  return callout(
    status,
    h("p", {}, run.message),
    isUnfinished(run) && access.can_write && actionButton("Cancel", stop, () => cancel("runs", run)),
  );
}

/** In a sentence or two, how much does not fit. */
export function shortfall({ infeasibility: { max_demand_share: share, unserved_demand: unserved } }) {
  // Rounded up, so that "at most" stays true, and with every digit where that would make it 100%.
  const bound = share > 0.999 ? `${Number((100 * share).toPrecision(8))}%` : percent(Math.ceil(share * 1000) / 1000);
  return unserved == null
    ? ["At most ", h("strong", {}, bound), " of the fixed demand fits within the limits."]
    : [
        h("strong", {}, `${number(unserved)} trips`),
        ` do not fit within the limits. At most ${bound} of every pair’s trips would fit together.`,
      ];
}

function infeasibility({ run, access }) {
  const { bottleneck_links: links, bottleneck_caps: caps = [], needed_capacities: needs = [] } = run.infeasibility;
  const lifted = [
    ...links.map((link) => ({ op: "set_link", link, capacity: null })),
    ...caps.map((id) => ({ op: "remove_cap", id })),
  ];
  const raised = needs.map(({ kind, id, needed }) => {
    const capacity = Number((needed * (1 + HEADROOM)).toPrecision(5));
    return kind === "cap" ? { op: "set_cap", id, capacity } : { op: "set_link", link: id, capacity };
  });
  const way = (label, done, edits) =>
    edits.length > 0 &&
    actionButton(label, { failure: "The scenario was refused", kind: "small" }, () =>
      solveScenario(currentScene(), `${count(edits.length, "limit")} ${done}`, edits),
    );
  return [
    h("p", {}, shortfall(run)),
    access.can_write &&
      h(
        "div",
        { class: "actions" },
        way("Raise the limits to fit", "raised", raised),
        way("Lift these limits", "lifted", lifted),
      ),
  ];
}

export function runResult({ run, units }) {
  if (run?.status === "running" && run.progress) {
    const { iteration, relative_gap: gap, seconds } = run.progress;
    return figures([
      ["Iteration", number(iteration)],
      ["Relative gap", number(gap)],
      ["Time", duration(seconds)],
    ]);
  }
  if (!hasTables(run)) return null;
  const {
    total_cost,
    total_demand,
    total_distance,
    toll_revenue,
    toll_revenue_money: money,
    tolled_links,
  } = run.summary;
  const [size, distanceUnit] = forTotals(units.distance);
  return figures([
    ["Trips", brief(total_demand), "veh"],
    ["Total cost", brief(total_cost), units.totalCost],
    total_distance !== null && ["Distance", brief(total_distance / size), distanceUnit],
    tolled_links > 0 && [
      "Toll revenue",
      ...(money == null ? [brief(inMoney(toll_revenue, units)), revenueUnit(units)] : [brief(money), units.money]),
    ],
  ]);
}
