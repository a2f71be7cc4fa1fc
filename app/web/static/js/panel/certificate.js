// The certificate in plain words.

import { h } from "../dom.js";
import { number, scientific } from "../format.js";
import { isOptimum, mark } from "../status.js";
import { note, soft } from "../widgets.js";

export const MEASURES = {
  relative_gap: {
    name: "Relative gap",
    met: "No traveller has a cheaper route.",
    metAtOptimum: "No change of route lowers the total cost.",
    missed: "Some trips are not yet on their best route.",
  },
  capacity_violation: {
    name: "Capacity violation",
    met: "No link or cap is over its limit.",
    missed: "A link or a cap is over its limit.",
  },
  complementarity: {
    name: "Complementarity",
    met: "Only full links have a toll.",
    missed: "A link has a toll, but is not exactly full.",
  },
  demand_residual: {
    name: "Demand residual",
    met: "Every pair’s demand is served.",
    missed: "A pair’s trips do not match its demand.",
  },
  trimmed_gap: {
    name: "Trimmed gap",
    met: "No very dear link hides an error in the routes.",
    missed: "Without its very dear links, the gap is too large.",
  },
  flow_residual: {
    name: "Flow residual",
    met: "Limits and demand hold whatever their units.",
    missed: "A limit or a demand is missed, for its size.",
  },
};

export function certificate(run) {
  const { tolerance } = run.settings;
  const row = ([measure, words]) => {
    const value = run.certificate[measure];
    const met = value <= tolerance;
    return h(
      "li",
      {},
      mark(met ? { title: "Met", tone: "good", symbol: "check" } : { title: "Not met", tone: "warn", symbol: "alert" }),
      h("span", {}, met ? (isOptimum(run) && words.metAtOptimum) || words.met : words.missed),
      soft(`${words.name} ${number(value)}`),
    );
  };
  return [
    h(
      "ul",
      { class: "measures" },
      Object.entries(MEASURES)
        .filter(([measure]) => run.certificate[measure] != null)
        .map(row),
    ),
    note(
      `Checked from the final flows and tolls, apart from the solver. Each must be at most ${scientific(tolerance)}.`,
    ),
  ];
}
