// The stored networks and studies and the latest runs, kept up to date.

import { route } from "./api.js";
import { hasTables, isUnfinished } from "./status.js";
import { read, revision } from "./store.js";

const RECENT_RUNS = 100;
const RECENT_STUDIES = 200;
const [BUSY_MS, IDLE_MS] = [1000, 4000];

export const whileIdle = () => IDLE_MS;

export const byActivity = ({ items }) => (items.some(isUnfinished) ? BUSY_MS : IDLE_MS);

/** Null until it has arrived. The whole list is fetched again only after a write, or when its head or length changes. */
export function readCatalogue() {
  const newest = read(route("networks", { limit: 1 }), { every: whileIdle }).value;
  const runs = read(route("runs", { limit: RECENT_RUNS }), { every: byActivity }).value;
  const studies = read(route("studies", { limit: RECENT_STUDIES }), { every: byActivity }).value;
  if (!newest) return null;
  const families = read(route("networks"), {
    version: [newest.total, newest.items[0]?.id, revision()],
    prepare: intoFamilies,
  }).value;
  return families && runs ? { ...families, recentRuns: runs.items, studies: studies?.items ?? [] } : null;
}

/** `ordered` has the newest family first, and in a family each network before its scenarios, the oldest first. */
function intoFamilies({ items }) {
  const byId = new Map(items.map((network) => [network.id, network]));
  /** The network, its parent, and so on up to the base case. */
  function lineOf(network) {
    const line = [network];
    while (byId.has(line.at(-1).parent_id)) line.push(byId.get(line.at(-1).parent_id));
    return line;
  }
  const children = Map.groupBy(items, (network) => (byId.has(network.parent_id) ? network.parent_id : null));
  const [ordered, waiting] = [[], (children.get(null) ?? []).toReversed()];
  while (waiting.length) {
    ordered.push(waiting.pop());
    waiting.push(...(children.get(ordered.at(-1).id) ?? []));
  }
  return { byId, lineOf, rootOf: (network) => lineOf(network).at(-1), ordered };
}

/** What to show first: the newest network that is solved or being solved, and a base case before its scenarios. */
export function firstNetwork({ ordered, recentRuns }) {
  const promising = recentRuns.filter((run) => run.status === "converged" || isUnfinished(run));
  const ids = new Set(promising.map((run) => run.network_id));
  return ordered.find(({ id }) => ids.has(id)) ?? ordered[0];
}

/** The run that a scenario is compared with when it is opened: the latest equilibrium of its base case. */
export function usualBase({ rootOf, recentRuns }, network) {
  const root = rootOf(network);
  const fits = (run) => run.network_id === root.id && hasTables(run) && run.settings.principle === "user-equilibrium";
  return root.id === network.id ? undefined : recentRuns.find(fits);
}
