// Everything that the address asks for, as far as it has arrived.

import { address, amend } from "./address.js";
import { route } from "./api.js";
import { byActivity, firstNetwork, readCatalogue, whileIdle } from "./catalogue.js";
import { draftOn } from "./changes/draft.js";
import { sketchOn } from "./changes/sketch.js";
import { readDeclarations } from "./declared.js";
import { drawingOf, withClosedLinks } from "./map/drawing.js";
import { hasTables, isUnfinished } from "./status.js";
import { read } from "./store.js";
import { unitsOf } from "./units.js";

const RUNS_LISTED = 50;
const USERS_LISTED = 6;
const PROGRESS_MS = 300;
const STUDY_MS = 700;
const rowsOf = ({ items }) => items;

let latest = null;

/** For a control that outlives the rendering that made it. */
export const currentScene = () => latest;

export function readScene() {
  const access = read(route("access"), { every: whileIdle }).value;
  const scene = { access, place: address() };
  scene.catalogue = access?.can_read ? readCatalogue() : null;
  if (scene.catalogue) readSubjects(scene);
  if (scene.network) for (const part of [readResults, readSelection, readStudy]) part(scene);
  return (latest = scene);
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
  const network = read(route("networks", id), { version: [catalogue.byId.has(id), catalogue.byId.get(id)?.name] });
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
    draft: draftOn(id),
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

const layoutRoute = (id) => route("networks", id, "layout", { basemap: true });

function readResults(scene) {
  const { network, run, base, place } = scene;
  const needed = [];
  function need(path, prepare) {
    needed.push(read(path, { prepare }));
    return needed.at(-1).value;
  }
  const table = (...parts) => route("runs", run.id, ...parts);
  scene.drawing = need(layoutRoute(network.id), drawingOf);
  scene.units = unitsOf(network, network.toll_weight ?? scene.drawing?.layout.toll_weight);
  if (hasTables(run)) scene.links = need(table("links"), rowsOf);
  if (hasTables(run) && network.cap_count) scene.caps = need(table("caps"), rowsOf);
  if (hasTables(run) && hasTables(base)) {
    const comparison = (scene.comparison = need(table("comparison", { base: base.id })));
    if (scene.drawing && comparison?.items.length > scene.drawing.size) {
      const old = need(layoutRoute(base.network_id), drawingOf);
      if (old && !merged.has(comparison)) merged.set(comparison, withClosedLinks(scene.drawing, old));
      scene.drawing = merged.get(comparison);
    }
  }
  scene.mapProblem = needed.find(({ value, problem }) => !value && problem)?.problem;
  scene.drawable =
    !scene.runPending && !(place.base && !base && !scene.baseProblem) && needed.every(({ value }) => value);
  if (run?.summary?.iterations) scene.history = read(table("iterations"), { prepare: rowsOf }).value;
  // The rest waits, so that the map comes first.
  if (!scene.drawable && !scene.mapProblem) return;
  scene.declarations = readDeclarations();
  const rows = (...parts) => read(table(...parts), { prepare: rowsOf }).value;
  const tolled = scene.links?.some(({ toll, posted_toll: posted }) => toll || posted);
  if (tolled || (scene.links && place.node)) scene.zones = rows("zones");
  if (scene.comparison) scene.zoneChanges = rows("comparison", "zones", { base: base.id });
  if (scene.links && network.counted_link_count) scene.validation = rows("validation");
}

function readSelection(scene) {
  const { drawing, run, links, place } = scene;
  const { link, node, cap } = place;
  scene.sketch = sketchOn(scene);
  scene.selected = drawing?.index.get(link) ?? null;
  scene.selectedNode = drawing?.nodeIndex.get(node) ?? null;
  scene.selectedCap = drawing?.layout.caps.find(({ id }) => id === cap);
  if (links?.[scene.selected]) {
    scene.users = read(route("runs", run.id, "select-link", { link, sort: "-flow", limit: USERS_LISTED }));
    scene.reach = read(route("runs", run.id, "select-link", "links", { link }), { prepare: rowsOf }).value;
  }
  if (links && scene.selectedNode !== null)
    scene.turns = read(route("runs", run.id, "turns", { node }), { prepare: rowsOf });
}

/** The study in the address, or else the one that this network is a step of. */
function readStudy(scene) {
  const id = scene.place.study ?? scene.network.study_id;
  if (!id) return;
  const study = read(route("studies", id), { every: (each) => (isUnfinished(each) ? STUDY_MS : whileIdle()) });
  Object.assign(scene, { study: study.value, studyProblem: study.problem });
  if (!study.value) return;
  scene.steps = read(route("studies", id, "results"), { prepare: rowsOf, version: study.value.status_counts }).value;
  const step = study.value.steps.find(({ network_id: stored }) => stored);
  scene.stepEdits = step && read(route("networks", step.network_id)).value?.edits;
}

/**
 * `{ network, drawing }` of this network and of each ancestor, the base case first; null until all have arrived.
 * The drawing is the parent's where only that has the links that the network's edits name.
 */
export function readLineage({ catalogue, network, drawing }) {
  const lineage = catalogue.lineOf(network).map(({ id, name, parent_id: parent }) => {
    const detail = id === network.id ? network : read(route("networks", id), { version: [true, name] }).value;
    const lost = catalogue.byId.has(parent) && detail?.edits?.some(({ link }) => link && !drawing?.index.has(link));
    return { network: detail, drawing: lost ? read(layoutRoute(parent), { prepare: drawingOf }).value : drawing };
  });
  return lineage.every((each) => each.network && each.drawing) ? lineage.reverse() : null;
}
