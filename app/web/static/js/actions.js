// Everything that the page changes in the service.

import { address, go, hrefOf } from "./address.js";
import { create, patch, post, remove, route } from "./api.js";
import { hasTables } from "./status.js";
import { forget, written } from "./store.js";
import { attempt } from "./widgets.js";

// Past these sizes, most likely path flows and toll ranges would keep a planner waiting at the screen.
const [MOST_LINKS_IN_DETAIL, MOST_PAIRS_IN_DETAIL] = [20_000, 250_000];

export function detailFor({ link_count: links, od_pair_count: pairs }) {
  const small = links <= MOST_LINKS_IN_DETAIL && pairs <= MOST_PAIRS_IN_DETAIL;
  return { path_flows: small ? "most-likely" : "any", toll_ranges: small };
}

export function visit(fields) {
  go(hrefOf(fields));
  written();
}

export async function solve(network, settings = {}, kept = keptOn(network.id)) {
  const run = await create(route("runs"), { network_id: network.id, settings: { ...detailFor(network), ...settings } });
  visit({ ...kept, network: network.id, run: run.id });
}

function keptOn(network) {
  const { network: shown, at, link, node, cap, base, hide } = address();
  return shown === network ? { at, link, node, cap, base, hide } : {};
}

/** The network is stored by now, so a refusal of its run is told on its own page, where Solve tries again. */
export async function openAndSolve(network, settings, kept = {}) {
  await attempt(document.createElement("button"), "The run was refused", () =>
    solve(network, settings, kept).catch((problem) => {
      visit({ ...kept, network: network.id });
      throw problem;
    }),
  );
}

/** As the run on show was solved, so that the two can be compared, and starting from it. */
function settingsAfter({ network, run }) {
  const warm = hasTables(run) && run.settings.method === "lqp-adm";
  return { ...run?.settings, ...detailFor(network), warm_start: warm ? run.id : null };
}

/** Stores a scenario, solves it, and compares it with the first run of the series. */
export async function solveScenario(scene, name, edits, onStored = () => {}) {
  const { network, run, base, place } = scene;
  const scenario = await create(route("networks", network.id, "scenarios"), { name, edits });
  onStored();
  await openAndSolve(scenario, settingsAfter(scene), {
    at: place.at,
    hide: place.hide,
    base: [base, run].find(hasTables)?.id,
  });
}

export async function startStudy(scene, name, steps) {
  const settings = settingsAfter(scene);
  const study = await create(route("studies"), { network_id: scene.network.id, name, settings, steps });
  visit({ ...address(), study: study.id, view: "study" });
}

export const cancel = (kind, { id }) => post(route(kind, id, "cancel")).finally(written);

export const rename = (network, name) => patch(route("networks", network.id), { name }).then(written);

export async function deleteRun(run) {
  await remove(route("runs", run.id));
  leaveFor(run.network_id);
}

export async function deleteNetwork(network) {
  await remove(route("networks", network.id, { cascade: true }));
  leaveFor(network.parent_id);
}

export async function deleteStudy(study) {
  await remove(route("studies", study.id));
  leaveFor(study.network_id);
}

function leaveFor(network) {
  forget();
  go(hrefOf({ network }), { replace: true });
}
