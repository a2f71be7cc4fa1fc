// Everything that the page changes in the service.

import { address, go, hrefOf } from "./address.js";
import { post, remove, route } from "./api.js";
import { networkName, SCENARIO_SEPARATOR } from "./format.js";
import { hasTables } from "./status.js";
import { forget, written } from "./store.js";

const LONGEST_NAME = 500;

export function visit(fields) {
  go(hrefOf(fields));
  written();
}

export async function solve(network, settings = {}, kept = keptOn(network)) {
  const run = await post(route("runs"), { network_id: network, settings });
  visit({ ...kept, network, run: run.id });
}

function keptOn(network) {
  const { network: shown, at, link, base } = address();
  return shown === network ? { at, link, base } : {};
}

/** Stores a scenario, solves it as `run` was solved, and compares it with the first run of the series. */
export async function solveScenario({ network, run, base, place }, change, edits) {
  const name = [...(networkName(network) + SCENARIO_SEPARATOR + change)].slice(-LONGEST_NAME).join("");
  const scenario = await post(route("networks", network.id, "scenarios"), { name, edits });
  const warm = hasTables(run) && run.settings.method === "lqp-adm";
  const settings = { ...run?.settings, warm_start: warm ? run.id : null };
  written(); // the scenario is stored, even if its run is refused
  await solve(scenario.id, settings, { at: place.at, base: [base, run].find(hasTables)?.id });
}

export const cancel = (run) => post(route("runs", run.id, "cancel")).finally(written);

export async function deleteRun(run) {
  await remove(route("runs", run.id));
  leaveFor(run.network_id);
}

export async function deleteNetwork(network) {
  await remove(route("networks", network.id, { cascade: true }));
  leaveFor(network.parent_id);
}

function leaveFor(network) {
  forget();
  go(hrefOf({ network }), { replace: true });
}
