// The report: the question, the answer, the map, the prices, who pays, the assumptions and the certificate.

import { address } from "../address.js";
import { changesAlong } from "../changes/edits.js";
import { countsPlot, validationTable } from "../charts/counts.js";
import { byId, h, icon, update } from "../dom.js";
import {
  aligned,
  count,
  MISSING,
  moment,
  networkName,
  number,
  scientific,
  signed,
  titled,
  withUnit,
} from "../format.js";
import { sizeOf } from "../importing/findings.js";
import { stillMap } from "../map/still.js";
import { colouringsOf, themed } from "../map/theme.js";
import { certificate } from "../panel/certificate.js";
import { totals } from "../panel/comparison.js";
import { notable, payersOf, pricesOf } from "../panel/notable.js";
import { runResult } from "../panel/run.js";
import { readLineage } from "../scene.js";
import { isOptimum, STATUSES } from "../status.js";
import { studyCharts, studyName, studyTable } from "../study/view.js";
import { amount, classCharges, inMoney, paidBy, priceUnit, revenueUnit, withMoney } from "../units.js";
import { bullets, button, callout, facts, grid, note, prose } from "../widgets.js";
import { answerOf, questionOf } from "./words.js";

const MOST_LISTED = 15;
const PAYERS_LISTED = 8;
const MAP = { width: 680, height: 380 };
const ZONE_MAP = { width: 680, height: 300 };

export function renderReport(scene) {
  const { network, run, base, place, drawable, study } = scene;
  const lineage = readLineage(scene);
  const ready = drawable && lineage && scene.declarations;
  const arrived = [scene.zones, scene.zoneChanges, scene.validation, scene.stepEdits, scene.reach].map(Boolean);
  const view = [address().at, place.colour, place.class, place.hide, place.link];
  update(
    byId("report"),
    [network.id, network.name, run?.id, run?.status, base?.id, !ready, arrived, view, study?.id, scene.steps],
    () =>
      ready
        ? [
            h(
              "div",
              { class: "row on-screen" },
              note("It has the map as you left it, and fits A4 and Letter."),
              button([icon("print"), "Print or save as PDF"], () => print(), "", { "data-key": "print" }),
            ),
            report(scene, lineage),
          ]
        : note("Loading…"),
  );
}

const section = (title, ...content) => h("section", {}, h("h2", {}, title), content);

const abridged = (items) =>
  items.length > MOST_LISTED ? [...items.slice(0, MOST_LISTED), `And ${items.length - MOST_LISTED} more`] : items;

/** Writes each row's figure with the same decimals. */
function column(rows, of, write = (value, format) => format(value)) {
  const format = aligned(rows.map(of));
  return (row) => (of(row) == null ? MISSING : write(of(row), format));
}

function report(scene, lineage) {
  const { network, run, base, comparison, units, study } = scene;
  const root = lineage[0].network;
  const changes = changesAlong(lineage, units).map(({ text }) => text);
  const unproven = run?.status === "not_converged";
  return h(
    "article",
    { class: "paper" },
    h(
      "header",
      {},
      h("p", { class: "title" }, networkName(network)),
      note(
        [
          root.id !== network.id && `A scenario of ${networkName(root)}`,
          run ? `Solved ${moment(run.created_at)}` : "Not solved",
        ]
          .filter(Boolean)
          .join(" · "),
      ),
    ),
    unproven &&
      callout(
        { ...STATUSES[run.status], title: "This run did not converge, so its figures are not proven" },
        h("p", {}, run.message),
      ),
    section(
      "The question",
      h("p", {}, questionOf(scene)),
      changes.length > 0 && [h("p", {}, "What differs from the base case:"), bullets(abridged(changes))],
    ),
    run?.summary && section("The answer", h("p", { class: "lead" }, answerOf(scene)), runResult(scene)),
    section("The map", stillMap(themed(scene), { at: address().at, size: MAP, label: "Map of the network" })),
    run?.infeasibility && h("section", {}, notable(scene)),
    scene.links && prices(scene),
    comparison && section(`Against ${networkName({ name: base.network_name })}`, totals(scene, number)),
    whoPays(scene),
    scene.steps &&
      section(`Study: ${studyName(study)}`, h("div", { class: "charts" }, studyCharts(scene)), studyTable(scene)),
    // Counts test a model of today, and say nothing of what a change would do.
    scene.validation &&
      !comparison &&
      section("Flows against counts", h("div", { class: "beside" }, countsPlot(scene), validationTable(scene))),
    assumptions(scene, root),
    run?.certificate && section("The certificate", certificate(run)),
    run &&
      h(
        "footer",
        { class: "soft" },
        `Made with Wardrop. Run ${run.id}${comparison ? `, against run ${base.id}` : ""}.`,
      ),
  );
}

function prices(scene) {
  const { units } = scene;
  const limits = pricesOf(scene).flat();
  if (!limits.length) return null;
  const ranged = limits.some(({ range }) => range);
  const listed = limits.slice(0, MOST_LISTED);
  const revenue = column(listed, (limit) => inMoney(limit.revenue, units));
  const row = (limit) => [
    limit.label,
    withUnit(number(limit.capacity), limit.unit),
    withUnit(number(limit.usage), limit.unit),
    h("strong", {}, amount(limit.price, units)),
    ...classCharges(limit.price, units).map(([, charge]) => charge ?? MISSING),
    ...(ranged ? [limit.range || MISSING] : []),
    revenue(limit),
  ];
  const heads = [
    "Cap or link",
    "Limit",
    "Carries",
    titled("Price", priceUnit(units)),
    ...units.classWeights.map(([id]) => `Charge for ${id}`),
    ...(ranged ? ["Same flows at"] : []),
    titled("Revenue", revenueUnit(units)),
  ];
  return section(
    "The prices",
    grid(heads, listed.map(row)),
    limits.length > MOST_LISTED &&
      note(`And ${count(limits.length - MOST_LISTED, "more price")}, which the workbook lists.`),
    ranged &&
      note(
        "A price with a range is not unique: it can move within it, together with the others, and leave the flows as they are.",
      ),
  );
}

/** One row for the zones not named, so that the columns add up to the run's totals: they too gain or lose. */
function otherZones({ zones, zoneChanges = [] }, named) {
  const [others, changes] = [zones, zoneChanges].map((rows) => rows.filter(({ zone }) => !named.has(zone)));
  const sum = (rows, name) =>
    rows.some((row) => row[name] == null) ? null : rows.reduce((all, row) => all + row[name], 0);
  const sums = ["trips_from", "toll_paid", "posted_toll_paid"].map((name) => [name, sum(others, name)]);
  const row = { zone: "All others", ...Object.fromEntries(sums), gain: sum(changes, "surplus_change") };
  return row.trips_from > 0 || row.gain !== 0 ? [row] : [];
}

function whoPays(scene) {
  const { units, zoneChanges } = scene;
  const payers = payersOf(scene);
  if (!payers.length) return null;
  const all = payers.reduce((sum, zone) => sum + paidBy(zone, units), 0);
  const gains = new Map(zoneChanges?.map((row) => [row.zone, row.surplus_change]));
  const named = payers.slice(0, PAYERS_LISTED).map((zone) => ({ ...zone, gain: gains.get(zone.zone) }));
  const listed = [...named, ...otherZones(scene, new Set(named.map(({ zone }) => zone)))];
  const paid = (zone) => inMoney(paidBy(zone, units), units);
  const cells = [
    (zone) => zone.zone,
    column(listed, (zone) => zone.trips_from),
    column(listed, (zone) => (zone.trips_from ? paid(zone) / zone.trips_from : null)),
    column(listed, paid),
    column(listed, (zone) => (100 * paidBy(zone, units)) / all),
    zoneChanges && column(listed, (zone) => inMoney(zone.gain, units), signed),
  ].filter(Boolean);
  const row = (zone) => cells.map((cell) => cell(zone));
  const heads = [
    "Trips from zone",
    "Trips",
    titled("For a trip", priceUnit(units)),
    titled("In all", revenueUnit(units)),
    "Share (%)",
    ...(zoneChanges ? [titled("Gain or loss", revenueUnit(units))] : []),
  ];
  return section(
    "Who pays",
    colouringsOf(scene).chosen !== "payers" &&
      stillMap(themed(scene, "payers"), { at: address().at, size: ZONE_MAP, label: "Map of who pays" }),
    grid(heads, listed.map(row)),
    payers.length > PAYERS_LISTED &&
      note(`The ${PAYERS_LISTED} that pay most, of ${count(payers.length, "zone")} that pay.`),
  );
}

function assumptions({ network, run, drawing }, root) {
  const { classes, elastic_pair_count: elastic, od_pair_count: pairs, value_of_time: valueOfTime } = network;
  const weight = drawing.layout.toll_weight;
  const imported = root.import_report?.assumptions ?? [];
  const inherited = root.id === network.id ? "" : " They describe the base case, before this scenario's changes.";
  return section(
    "The assumptions",
    facts([
      ["Network", sizeOf(network)],
      [
        "Routes",
        isOptimum(run)
          ? "System optimum: the least total cost"
          : "User equilibrium: everyone takes their own cheapest route",
      ],
      [
        "Demand",
        elastic
          ? `Falls as costs rise, for ${number(elastic)} of ${count(pairs, "pair")}`
          : "Fixed: a price changes routes, and no trip is given up",
      ],
      [
        classes.some((each) => each.toll_weight != null) ? "Value of time, unless a class has its own" : "Value of time",
        valueOfTime
          ? `${withMoney(number(valueOfTime), network.units)} an hour`
          : weight
            ? `${number(weight)} cost units for each unit of money`
            : "None for the network",
      ],
      ...classes.map(({ id, pce, toll_weight: own }) => [
        `Class ${id}`,
        `${number(pce)} pcu each${own == null ? "" : `, ${number(own)} cost units for each unit of money`}`,
      ]),
      run?.certificate && [
        "Split over paths",
        run.summary.path_flows === "most-likely" ? "The most likely one" : "One of many that give these link flows",
      ],
      run?.certificate && [
        "Prices",
        run.summary.toll_choice === "least-norm"
          ? "Where several would do, those of least norm"
          : "One valid set, of perhaps several",
      ],
      run && ["Method", `${run.settings.method}, to a tolerance of ${scientific(run.settings.tolerance)}`],
    ]),
    network.warnings.length > 0 && bullets(network.warnings.map((warning) => prose(`Warning: ${warning}`))),
    imported.length > 0 && [h("p", {}, `These were made on reading the files.${inherited}`), bullets(imported.map(prose))],
  );
}
