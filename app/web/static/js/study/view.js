// A study: the curves of price, revenue and traffic against the limit, and its steps. Each leads to its run.

import { cancel, deleteStudy } from "../actions.js";
import { hrefOf } from "../address.js";
import { download, route } from "../api.js";
import { plot, ticksOver } from "../charts/plot.js";
import { confirmDeletion } from "../dialogs/dialog.js";
import { h, icon, svg } from "../dom.js";
import { aligned, count, fileStem, MISSING, number, titled } from "../format.js";
import { hasTables, isUnfinished, mark, STATUSES } from "../status.js";
import { actionButton, button, callout, grid, note, problemCallout } from "../widgets.js";

const SIZE = [340, 210];

/** `{ title, of(row) }` of each curve. What was varied is the first limit or cap that a step's edits set. */
function curvesOf({ steps, stepEdits, units, drawing, network }) {
  const edit = stepEdits?.find((each) => "capacity" in each) ?? {};
  const [cost, traffic] = edit.op === "set_cap" ? ["price", "usage"] : ["toll", "flow"];
  const id = edit.link ?? edit.id;
  const weighted = edit.links
    ? !Array.isArray(edit.links)
    : drawing?.layout.caps.find((cap) => cap.id === edit.id)?.weights;
  const flowUnit = !weighted && units.flow;
  // In the service's own money, since the steps may have another value of time than the network on show.
  const currency = stepEdits?.findLast((each) => each.currency)?.currency ?? units.money;
  const oneValue = network.classes.every(({ toll_weight: own }) => own == null || own === network.toll_weight);
  const money = (title, unit, name, moneyName) =>
    steps.some((row) => row[moneyName] != null && row[name] > 0)
      ? { title: titled(title, currency), of: (row) => row[moneyName] }
      : { title: titled(title, unit), of: (row) => row[name] };
  const curves = [
    money("Price", units.cost, `${cost}_${id}`, oneValue && `${cost}_money_${id}`),
    money("Revenue of all tolls", units.revenue, "toll_revenue", "toll_revenue_money"),
    { title: titled(weighted ? "Usage" : "Traffic through it", flowUnit), of: (row) => row[`${traffic}_${id}`] },
    { title: titled("Total cost of travel", units.totalCost), of: (row) => row.total_cost, fromZero: false },
  ];
  const across = id ? titled(edit.op === "set_cap" ? "Cap" : "Limit", flowUnit) : "Value";
  return { across, curves: curves.filter(({ of }) => steps.some((row) => of(row) != null)) };
}

/** A step's run, against the run of the network that was studied. */
function hrefOfStep({ study, place, run, base, parentRuns }, row) {
  const against = [base, run, ...parentRuns].find(
    (each) => hasTables(each) && (each === base || each.network_id === study.network_id),
  );
  return hrefOf({
    network: row.network_id,
    run: row.run_id,
    base: against?.id,
    study: study.id,
    at: place.at,
    hide: place.hide,
  });
}

export function studyCharts(scene) {
  const { across, curves } = curvesOf(scene);
  const rows = scene.steps.toSorted((a, b) => a.value - b.value);
  const ticks = ticksOver(
    rows.map(({ value }) => value),
    4,
  );
  return curves.map(({ title, of, fromZero = true }) => {
    const solved = rows.filter((row) => hasTables(row) && of(row) != null);
    const up = { title, ticks: ticksOver([...(fromZero ? [0] : []), ...solved.map(of)], 4) };
    return plot({ across: { title: across, ticks }, up, size: SIZE }, (x, y) => {
      const point = (row, height, words, ...face) =>
        svg(
          "a",
          {
            href: hrefOfStep(scene, row),
            class: `point ${row.status}`,
            "aria-label": `${number(row.value)}: ${words}`,
            "aria-current": row.run_id === scene.run?.id && "true",
            "data-key": `${title} ${row.run_id}`,
          },
          svg("title", {}, `${number(row.value)}: ${words}`),
          svg(
            "g",
            { transform: `translate(${x(row.value)} ${y(height)})` },
            svg("circle", { r: 12, class: "reach" }),
            face,
          ),
        );
      const cross = () => svg("path", { d: "M-4-4l8 8M-4 4l8-8" });
      return [
        svg("polyline", { class: "curve", points: solved.map((row) => [x(row.value), y(of(row))]).join(" ") }),
        solved.map((row) => point(row, of(row), number(of(row)), svg("circle", { r: 4 }))),
        rows
          .filter(({ status }) => status === "infeasible")
          .map((row) => point(row, up.ticks[0], "the demand does not fit", cross())),
      ];
    });
  });
}

export function studyTable(scene) {
  const { across, curves } = curvesOf(scene);
  const formats = curves.map(({ of }) => aligned(scene.steps.map(of)));
  const line = (row) => {
    const status = STATUSES[row.status];
    const unserved = row.unserved_demand && `${number(row.unserved_demand)} trips do not fit`;
    return [
      status ? h("a", { href: hrefOfStep(scene, row), "data-key": row.run_id }, number(row.value)) : number(row.value),
      ...curves.map(({ of }, curve) => (of(row) == null ? MISSING : formats[curve](of(row)))),
      h("span", { class: "status" }, unserved || status?.title || "Deleted", status && mark(status)),
    ];
  };
  return h(
    "div",
    { class: "scrolls", tabindex: 0, role: "group", "aria-label": "Steps" },
    grid([across, ...curves.map(({ title }) => title), "Run"], scene.steps.map(line)),
  );
}

export const studyName = (study) => study.name || "Unnamed study";

export function studyView(scene) {
  const { study, steps, studyProblem, access } = scene;
  if (studyProblem && !study) return problemCallout("This study cannot be shown", studyProblem);
  if (!steps) return note("Loading…");
  const done = steps.filter((row) => !isUnfinished(row)).length;
  const save = () =>
    download(route("studies", study.id, "results", { format: "csv", bom: true }), `${fileStem(study)}.csv`);
  const remove = () =>
    confirmDeletion("Delete the study?", `Its ${count(steps.length, "scenario")} and their runs go with it.`, () =>
      deleteStudy(study),
    );
  return [
    h(
      "div",
      { class: "row" },
      h(
        "div",
        {},
        h("h2", {}, studyName(study)),
        note(
          "Each point opens its run.",
          steps.some(({ status }) => status === "infeasible") && " At a cross, the demand does not fit.",
        ),
      ),
      h(
        "div",
        { class: "actions" },
        actionButton(
          [icon("download"), "CSV"],
          { failure: "The download failed", kind: "small", "data-key": "csv" },
          save,
        ),
        access.can_write && button("Delete the study", remove, "small danger", { "data-key": "delete" }),
      ),
    ),
    isUnfinished(study) &&
      callout(
        { tone: "busy", title: `Solved ${done} of ${count(steps.length, "step")}` },
        access.can_write &&
          actionButton("Cancel", { failure: "The study was not cancelled", kind: "small", "data-key": "cancel" }, () =>
            cancel("studies", study),
          ),
      ),
    h("div", { class: "charts" }, studyCharts(scene)),
    studyTable(scene),
  ];
}
