// The ways to colour the map. Each gives a value and a width for every link, and the scale from values to colours.

import { brief, signed, titled, withUnit } from "../format.js";
import { isOptimum } from "../status.js";
import { ALARM, BLUES, HEAT, NEUTRAL, PLAIN, STRONG } from "./palette.js";
import { diverging, named, roundBounds, stepped } from "./scales.js";

const LOAD_BOUNDS = [50, 70, 85, 100];
const DELAY_BOUNDS = [10, 25, 50, 100];
// For a network that would otherwise be drawn mostly in the darkest colour.
const HEAVY_LOAD_BOUNDS = [70, 100, 150, 200];
const HEAVY_DELAY_BOUNDS = [25, 100, 200, 400];
const HEAVY_SHARE = 0.3;
const SHARE_BOUNDS = [25, 50, 90];
// Shares of the largest value on the map. Below them lies what a solver leaves at its tolerance.
const NO_FLOW = 1e-7;
const NO_CHANGE = 5e-4;

export const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** Width by flow, of all traffic or of one class. */
function byFlow({ links, network, place, units }) {
  const one = network.classes.some(({ id }) => id === place.class);
  const widths = links.map((row) => row[one ? `class_flow_${place.class}` : "flow"]);
  return { widths, widthTitle: one ? `Flow of ${place.class} (veh)` : titled("Flow", units.flow) };
}

function ofUsedLinks(scene, title, [usual, heavy], valueOf) {
  const flow = byFlow(scene);
  const least = NO_FLOW * largest(flow.widths);
  const used = (link) => flow.widths[link] > least;
  const values = scene.links.map((row, link) => (used(link) ? valueOf(row) : null));
  const unknown = values.some((value, link) => value === null && used(link));
  const beyond = values.filter((value) => value > usual.at(-1) + 1);
  const bounds = beyond.length > HEAVY_SHARE * values.length ? heavy : usual;
  return { ...flow, title, values, scale: stepped(bounds, HEAT, unknown ? "n/a" : "Unused") };
}

function ofTolls(scene, title, column) {
  const values = scene.links.map((row) => row[column] || null);
  const scale = stepped(roundBounds(values, 3), HEAT.slice(1), "None");
  return { ...byFlow(scene), title: titled(title, scene.units.cost), values, scale };
}

export function changesOf({ items }, column) {
  const least = NO_CHANGE * largest(items.flatMap((row) => [row[column], row[`base_${column}`]]));
  return items.map((row) => (Math.abs(row[`${column}_change`]) > least ? row[`${column}_change`] : null));
}

function ofChanges(scene, column, unit) {
  const values = changesOf(scene.comparison, column);
  const size =
    column === "flow"
      ? { widths: values.map(Math.abs), widthTitle: titled("Size of the change", unit) }
      : byFlow(scene);
  const labels = { values, text: (value) => signed(value, brief), most: 6 };
  return { ...size, title: titled(`Change in ${column}`, unit), values, scale: diverging(values), labels };
}

function ofUsers({ drawing, reach, units }) {
  const [values, widths] = [Array(drawing.size).fill(null), Array(drawing.size).fill(0)];
  for (const { link_id, flow, share } of reach) {
    const link = drawing.index.get(link_id);
    [values[link], widths[link]] = [100 * share, flow];
  }
  const title = "Their share of each link’s flow (%)";
  const widthTitle = titled("Users of the selected link", units.flow);
  return { title, values, scale: stepped(SHARE_BOUNDS, BLUES, "None"), widths, widthTitle, tollsMarked: false };
}

const hasLoads = ({ links }) => links.some((row) => row.load !== null);
const load = (row) => (row.load === null ? null : 100 * row.load);
const delay = ({ cost, free_flow_cost: empty }) => (empty > 0 ? 100 * (cost / empty - 1) : null);

/** For a run with tables. The first that is offered is the default. */
export const COLOURINGS = {
  change: {
    label: "Flow change",
    offered: (scene) => scene.comparison,
    build: (scene) => ofChanges(scene, "flow", scene.units.flow),
  },
  "cost-change": {
    label: "Cost change",
    offered: (scene) => scene.comparison,
    build: (scene) => ofChanges(scene, "cost", scene.units.cost),
  },
  users: { label: "Who uses it", offered: (scene) => scene.reach?.length, build: ofUsers },
  load: {
    label: "Load",
    offered: hasLoads,
    build: (scene) => ofUsedLinks(scene, "Load (% of capacity)", [LOAD_BOUNDS, HEAVY_LOAD_BOUNDS], load),
  },
  delay: {
    label: "Delay",
    offered: () => true,
    build: (scene) => ofUsedLinks(scene, "Delay (% of the cost when empty)", [DELAY_BOUNDS, HEAVY_DELAY_BOUNDS], delay),
  },
  toll: {
    label: "Toll",
    offered: ({ run }) => run.summary.tolled_links,
    build: (scene) => ofTolls(scene, "Capacity toll", "toll"),
  },
  marginal: {
    label: "Marginal-cost toll",
    offered: ({ run }) => isOptimum(run),
    build(scene) {
      const colouring = ofTolls(scene, "Marginal-cost toll", "marginal_cost_toll");
      return {
        ...colouring,
        labels: { values: colouring.values, text: (toll) => withUnit(brief(toll), scene.units.cost), most: 8 },
      };
    },
  },
};

/** For a network with no flows to show: its hard limits, and those that an infeasible run blames. */
export function ofLimits({ drawing, run, units }) {
  const { capacity } = drawing.layout.links;
  const blamed = (run?.infeasibility?.bottleneck_links ?? []).map((id) => drawing.index.get(id));
  const values = capacity.map((limit) => (limit === null ? 0 : 1));
  const ranks = capacity.map(() => null);
  blamed.forEach((link, rank) => ([values[link], ranks[link]] = [2, blamed.length - rank]));
  const inks = [
    { colour: blamed.length ? NEUTRAL : PLAIN, label: "No limit" },
    { colour: blamed.length ? PLAIN : STRONG, label: "Hard capacity" },
    { colour: ALARM, label: "Bottleneck" },
  ];
  return {
    title: "Links",
    values,
    scale: { ...named(inks), key: inks.filter((_, ink) => values.includes(ink)) },
    widths: values.map((ink) => [0.08, 0.2, 0.7][ink]),
    labels: { values: ranks, text: (_, link) => `Limit ${brief(capacity[link])} ${units.flow}`, most: 6 },
  };
}
