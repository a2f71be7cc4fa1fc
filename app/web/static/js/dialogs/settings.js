// The settings of a new run.

import { detailFor, solve } from "../actions.js";
import { h } from "../dom.js";
import { checkbox, field, numberInput, select } from "../widgets.js";
import { openDialog, submitButton } from "./dialog.js";

const DEFAULTS = {
  principle: "user-equilibrium",
  method: "lqp-adm",
  tolerance: 1e-6,
  max_iterations: 10000,
  time_limit: 3600,
};
const PRINCIPLES = [
  ["user-equilibrium", "User equilibrium"],
  ["system-optimum", "System optimum"],
];
const METHODS = ["lqp-adm", "descent-lqp-adm", "parallel-lqp-adm", "cocoercive-adm", "prediction-correction"];

export function askForSettings(network, last = DEFAULTS) {
  const amount = (name, value = last[name], more = {}) => numberInput(name, { value, required: true, ...more });
  const detail = detailFor(network);
  const content = [
    field(
      "Principle",
      select({ name: "principle", autofocus: true }, PRINCIPLES, last.principle),
      "At a user equilibrium, everyone takes their own cheapest route. A system optimum has the least total cost.",
    ),
    h(
      "div",
      { class: "fields" },
      field("Tolerance", amount("tolerance", last.tolerance.toExponential())),
      field(
        "Method",
        select(
          { name: "method" },
          METHODS.map((method) => [method, method]),
          last.method,
        ),
      ),
      field("Most iterations", amount("max_iterations", undefined, { step: 1 })),
      field("Time limit (s)", amount("time_limit")),
    ),
    checkbox("Most likely path flows, so that who uses a link has one answer", {
      name: "likely",
      checked: detail.path_flows === "most-likely",
    }),
    checkbox("The range of each toll, where it is not unique", { name: "ranges", checked: detail.toll_ranges }),
  ];
  function submit({ elements }) {
    const valueOf = (input) => (input.type === "number" ? input.valueAsNumber : input.value);
    return solve(network, {
      ...Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, valueOf(elements[name])])),
      path_flows: elements.likely.checked ? "most-likely" : "any",
      toll_ranges: elements.ranges.checked,
    });
  }
  const buttons = submitButton("Solve");
  openDialog({ title: "Solve with settings", content, buttons, failure: "The run was refused", submit });
}
