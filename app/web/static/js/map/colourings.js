// The ways to colour the map. Each gives a value and a width for every link, and the scale from values to colours.

import { brief, signed, titled, volume } from "../format.js";
import { isOptimum } from "../status.js";
import { inMoney, paidBy, price, priceUnit } from "../units.js";
import { ALARM, BLUES, HEAT, NEUTRAL, ORANGES, PLAIN, STRONG } from "./palette.js";
import { diverging, evenBounds, named, roundBounds, stepped } from "./scales.js";

const LOAD_BOUNDS = [50, 70, 85, 100];
const DELAY_BOUNDS = [10, 25, 50, 100];
// For a network that would otherwise be drawn mostly in the darkest colour.
const HEAVY_LOAD_BOUNDS = [70, 100, 150, 200];
const HEAVY_DELAY_BOUNDS = [25, 100, 200, 400];
const HEAVY_SHARE = 0.3;
export const GEH_BOUNDS = [5, 10]; // the usual test of a count, and twice that
export const GEH_COLOURS = [BLUES[1], HEAT[1], HEAT[3]];
const SHARE_BOUNDS = [25, 50, 90];
// Shares of the largest value on the map. Below them lies what a solver leaves at its tolerance.
const NO_FLOW = 1e-7;
const NO_CHANGE = 5e-4;

export const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** Width by flow, of all traffic or of one class. */
function byFlow({ links, network, place, units }) {
  const one = network.classes.some(({ id }) => id === place.class);
  const widths = links.map((row) => row[one ? `class_flow_${place.class}` : "flow"]);
  const least = NO_FLOW * largest(widths);
  const volumes = widths.map((flow) => (flow > least ? flow : null));
  return { widths, volumes, widthTitle: one ? `Flow of ${place.class} (veh)` : titled("Flow", units.flow) };
}

function ofUsedLinks(scene, title, [usual, heavy], valueOf) {
  const flow = byFlow(scene);
  const used = (link) => flow.volumes[link] !== null;
  const values = scene.links.map((row, link) => (used(link) ? valueOf(row) : null));
  const unknown = values.some((value, link) => value === null && used(link));
  const beyond = values.filter((value) => value > usual.at(-1) + 1);
  const bounds = beyond.length > HEAVY_SHARE * values.length ? heavy : usual;
  return { ...flow, title, values, scale: stepped(bounds, HEAT, unknown ? "n/a" : "Unused") };
}

function ofTolls(scene, title, column) {
  const values = scene.links.map((row) => inMoney(row[column], scene.units) || null);
  const scale = stepped(roundBounds(values, 3), HEAT.slice(1), "None");
  return { ...byFlow(scene), title: titled(title, priceUnit(scene.units)), values, scale };
}

export function changesOf({ items }, column) {
  const least = NO_CHANGE * largest(items.flatMap((row) => [row[column], row[`base_${column}`]]));
  return items.map((row) => (Math.abs(row[`${column}_change`]) > least ? row[`${column}_change`] : null));
}

function ofChanges(scene, column, unit) {
  const values = changesOf(scene.comparison, column);
  const size =
    column === "flow"
      ? { widths: values.map(Math.abs), volumes: values, signed: true, widthTitle: titled("Size of the change", unit) }
      : byFlow(scene);
  const callouts = { values, text: (value) => signed(value, volume), most: 6 };
  return { ...size, title: titled(`Change in ${column}`, unit), values, scale: diverging(values), callouts };
}

function ofUsers({ drawing, reach, units }) {
  const [values, widths] = [Array(drawing.size).fill(null), Array(drawing.size).fill(0)];
  for (const { link_id, flow, share } of reach) {
    const link = drawing.index.get(link_id);
    [values[link], widths[link]] = [100 * share, flow];
  }
  const title = "Their share of each link’s flow (%)";
  const widthTitle = titled("Users of the selected link", units.flow);
  const scale = stepped(SHARE_BOUNDS, BLUES, "None");
  return { title, values, scale, widths, volumes: widths, widthTitle, tollsMarked: false };
}

function ofCounts(scene) {
  const values = scene.links.map((row) => row.geh);
  const scale = stepped(GEH_BOUNDS, GEH_COLOURS, "No count");
  const poor = values.map((geh) => (geh >= GEH_BOUNDS.at(-1) ? geh : null));
  const callouts = { values: poor, text: (geh) => `GEH ${brief(geh)}`, most: 6 };
  return { ...byFlow(scene), title: "Flow against the count (GEH)", values, scale, callouts, tollsMarked: false };
}

/** A disc on each zone, over faint links: its area is the total for the trips from it, its colour that for one trip. */
function ofZones(scene, rows, [title, totalTitle], totalOf, scaleOf) {
  const { drawing, units } = scene;
  const zones = rows
    .map((row) => ({ node: drawing.nodeIndex.get(row.zone), total: inMoney(totalOf(row), units), row }))
    .filter(({ node }) => node !== undefined)
    .sort((a, b) => Math.abs(b.total) - Math.abs(a.total));
  const full = Math.abs(zones[0]?.total ?? 0);
  const each = zones.map(({ total, row }) =>
    Math.abs(total) > NO_CHANGE * full ? total / ((row.base_trips_from ?? row.trips_from) || row.trips_from) : null,
  );
  const { inks, inkOf, key } = scaleOf(each);
  const items = zones.map(({ node, total }, zone) => ({
    node,
    share: Math.abs(total) / (full || 1),
    colour: inks[inkOf(each[zone])].colour,
  }));
  const { widths } = byFlow(scene);
  const widest = largest(widths) || 1;
  return {
    title: titled(title, priceUnit(units)),
    values: widths.map(() => 0),
    scale: named([{ colour: NEUTRAL }]),
    widths: widths.map((flow) => (0.4 * flow) / widest),
    discs: { items, key, full, title: titled(totalTitle, priceUnit(units)) },
    tollsMarked: false,
  };
}

const ofPayers = (scene) =>
  ofZones(
    scene,
    scene.zones,
    ["Tolls for a trip from the zone", "For all of its trips"],
    (row) => paidBy(row, scene.units),
    (values) => stepped(evenBounds(values, 3), ORANGES, "None"),
  );

const ofGainers = (scene) =>
  ofZones(
    scene,
    scene.zoneChanges,
    ["Gain for a trip from the zone", "Gain or loss of all its trips"],
    (row) => row.surplus_change,
    (values) => diverging(values, [ORANGES, BLUES]),
  );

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
    build: (scene) => ofTolls(scene, "Toll", "toll"),
  },
  payers: {
    label: "Who pays",
    offered: ({ zones, units }) => zones?.some((row) => paidBy(row, units) > 0),
    build: ofPayers,
  },
  gainers: { label: "Who gains", offered: ({ zoneChanges }) => zoneChanges, build: ofGainers },
  counts: { label: "Counts", offered: ({ links }) => links.some((row) => row.geh != null), build: ofCounts },
  marginal: {
    label: "Marginal-cost toll",
    offered: ({ run }) => isOptimum(run),
    build(scene) {
      const values = scene.links.map((row) => row.marginal_cost_toll);
      const callouts = { values, text: (toll) => price(toll, scene.units), most: 8 };
      return { ...ofTolls(scene, "Marginal-cost toll", "marginal_cost_toll"), callouts };
    },
  },
};

/** For a network with no flows to show: its hard limits, and those that an infeasible run blames. */
export function ofLimits({ drawing, run, units }) {
  const { capacity } = drawing.layout.links;
  const blamed = (run?.infeasibility?.bottleneck_links ?? []).map((id) => drawing.index.get(id));
  const values = capacity.map((limit) => (limit === null ? 0 : 1));
  const ranks = capacity.map(() => null);
  const fullCaps = drawing.layout.caps.filter(({ id }) => run?.infeasibility?.bottleneck_caps?.includes(id));
  for (const link of fullCaps.flatMap(({ links }) => links)) values[link] = 2;
  blamed.forEach((link, rank) => ([values[link], ranks[link]] = [2, blamed.length - rank]));
  const inks = [
    { colour: run?.infeasibility ? NEUTRAL : PLAIN, label: "No limit" },
    { colour: run?.infeasibility ? PLAIN : STRONG, label: "Hard capacity" },
    { colour: ALARM, label: "Bottleneck" },
  ];
  return {
    title: "Links",
    values,
    scale: { ...named(inks), key: inks.filter((_, ink) => values.includes(ink)) },
    widths: values.map((ink) => [0.08, 0.2, 0.7][ink]),
    callouts: { values: ranks, text: (_, link) => `Limit ${brief(capacity[link])} ${units.flow}`, most: 6 },
  };
}
