// Everything that the address asks for, as far as it has arrived.

import { address, amend } from "./address.js";
import { route } from "./api.js";
import { byActivity, firstNetwork, readCatalogue, whileIdle } from "./catalogue.js";
import { unitsOf } from "./format.js";
import { drawingOf, withClosedLinks } from "./map/drawing.js";
import { hasTables, isUnfinished } from "./status.js";
import { read } from "./store.js";

const RUNS_LISTED = 50;
const USERS_LISTED = 6;
const PROGRESS_MS = 300;
const rowsOf = ({ items }) => items;

export function readScene() {
  const access = read(route("access"), { every: whileIdle }).value;
  const scene = { access, place: address() };
  scene.catalogue = access?.can_read ? readCatalogue() : null;
  if (scene.catalogue) readSubjects(scene);
  if (scene.network) readResults(scene);
  return scene;
}

/** Settles what the address leaves open, so that the page stays put when newer runs arrive. */
function pin(scene, choice) {
  amend(choice);
  scene.place = address();
}

const readRun = (id) => read(route("runs", id), { every: (run) => (isUnfinished(run) ? PROGRESS_MS : whileIdle()) });

const readRuns = (id, version) =>
  read(route("runs", { network_id: id, limit: RUNS_LISTED }), { every: byActivity, version });

function readSubjects(scene) {
  const { catalogue } = scene;
  if (!scene.place.network) {
    const asked = scene.place.run ? readRun(scene.place.run) : null;
    const network = asked ? asked.value?.network_id : firstNetwork(catalogue)?.id;
    scene.missing = asked?.problem;
    if (!network) return;
    pin(scene, { network });
  }
  const id = scene.place.network;
  const network = read(route("networks", id), { version: catalogue.byId.has(id) });
  scene.missing = network.problem;
  if (!network.value) return;
  const run = scene.place.run && readRun(scene.place.run);
  const runs = readRuns(id, run?.value?.status);
  const [newest] = runs.value?.items ?? [];
  if (!run && newest && !runs.loading) {
    pin(scene, { run: newest.id });
    return readSubjects(scene);
  }
  const foreign = run?.value && run.value.network_id !== id;
  if (foreign) {
    pin(scene, { network: run.value.network_id });
    return readSubjects(scene);
  }
  const base = scene.place.base && readRun(scene.place.base);
  const parent = catalogue.byId.get(network.value.parent_id);
  Object.assign(scene, {
    network: network.value,
    units: unitsOf(network.value),
    parent,
    parentRuns: (parent && readRuns(parent.id).value?.items) || [],
    runs: runs.value?.items ?? [],
    run: run?.value,
    runProblem: run?.problem,
    runPending: run ? !run.value && !run.problem : !runs.value || Boolean(newest),
    base: base?.value,
    baseProblem: base?.problem,
  });
}

const merged = new WeakMap(); // by comparison

function readResults(scene) {
  const { network, run, base, place } = scene;
  const needed = [];
  function need(path, prepare) {
    needed.push(read(path, { prepare }));
    return needed.at(-1).value;
  }
  const drawingFor = (id) => need(route("networks", id, "layout"), drawingOf);
  scene.drawing = drawingFor(network.id);
  if (hasTables(run)) scene.links = need(route("runs", run.id, "links"), rowsOf);
  if (hasTables(run) && hasTables(base)) {
    const comparison = (scene.comparison = need(route("runs", run.id, "comparison", { base: base.id })));
    if (scene.drawing && comparison?.items.length > scene.drawing.size) {
      const old = drawingFor(base.network_id);
      if (old && !merged.has(comparison)) merged.set(comparison, withClosedLinks(scene.drawing, old));
      scene.drawing = merged.get(comparison);
    }
  }
  scene.mapProblem = needed.find(({ value, problem }) => !value && problem)?.problem;
  scene.drawable =
    !scene.runPending && !(place.base && !base && !scene.baseProblem) && needed.every(({ value }) => value);
  scene.selected = scene.drawing?.index.get(place.link) ?? null;
  if (scene.links?.[scene.selected]) {
    const { link } = place;
    scene.users = read(route("runs", run.id, "select-link", { link, sort: "-flow", limit: USERS_LISTED }));
    scene.reach = read(route("runs", run.id, "select-link", "links", { link }), { prepare: rowsOf }).value;
  }
  if (run?.summary?.iterations) scene.history = read(route("runs", run.id, "iterations"), { prepare: rowsOf }).value;
}
