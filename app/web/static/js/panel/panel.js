// The side panel. Each part names what it depends on, and is built again only when that changes.

import { sketchCard } from "../changes/cap.js";
import { changesIn } from "../changes/edits.js";
import { otherChanges, tray } from "../changes/tray.js";
import { byId, h, update } from "../dom.js";
import { findings } from "../importing/findings.js";
import { readLineage } from "../scene.js";
import { isUnfinished } from "../status.js";
import { bullets } from "../widgets.js";
import { certificate } from "./certificate.js";
import { basesFor, comparison } from "./comparison.js";
import { convergence } from "./convergence.js";
import { notable, prices } from "./notable.js";
import { runChoice, runResult, runStatus } from "./run.js";
import { selectionOf } from "./selection.js";

const CHANGES_LISTED = 8;
let subject = null; // what the panel was last about
let watched = { id: null, rows: [] };

export function renderPanel(scene) {
  const { network, access, runs, run, base, drawable, drawing, draft, sketch, place, units } = scene;
  const part = (id, inputs, build) => update(byId(id), [network.id, access.can_write, units, ...inputs], build);
  const state = [run?.id, run?.status];
  const results = [...state, base?.id, drawable];
  const zones = [!scene.zones, !scene.zoneChanges];
  const [bases, history, lineage] = [basesFor(scene), historyOf(scene), readLineage(scene)];

  part("run-choice", [run?.id, runs.map(({ id, status }) => [id, status]), !scene.runProblem], () => runChoice(scene));
  part("run-status", [...state, run?.message, scene.runPending, !scene.runProblem], () => runStatus(scene));
  part("run-result", [...state, run?.progress], () => runResult(scene));
  part("prices", results, () => prices(scene));
  part("comparison", [...results, bases, !scene.baseProblem, !scene.declarations], () => comparison(scene, bases));
  part("notable", [...results, zones], () => notable(scene));
  part("other-changes", [!drawing], () => access.can_write && drawing && otherChanges(scene));
  part("certificate", state, () => run?.certificate && [h("h2", {}, "Certificate"), certificate(run)]);
  part(
    "convergence",
    [...state, history.length],
    () => history.length > 0 && convergence(history, run.settings.tolerance),
  );
  part("about", [!lineage], () => about(scene, lineage));

  byId("draft").hidden = !(drawing && access.can_write && draft.edits.length);
  part("draft", [draft.edits, byId("draft").hidden], () => !byId("draft").hidden && tray(scene));
  part(
    "sketch",
    [sketch?.finished && [sketch.links, sketch.direction], ...results],
    () => sketch?.finished && sketchCard(scene),
  );

  const [selection, chosen] = [selectionOf(scene), [place.link, place.node, place.cap]];
  const arrived = [scene.users, scene.turns].map((answer) => [!answer, !answer?.value, !answer?.problem]);
  byId("selection").hidden = !selection;
  part("selection-facts", [chosen, !selection, ...results, zones], () => selection?.facts());
  part("selection-change", [chosen, !selection, drawing?.size], () => selection?.change?.());
  part("selection-detail", [chosen, !selection, ...state, arrived, draft.edits], () => selection?.detail?.());

  const now = JSON.stringify([network.id, chosen, sketch?.finished]);
  if (subject !== null && subject !== now) {
    byId("panel").scrollTop = 0;
    // On a phone the panel lies under the map, and from here both the map and the top of its card are in sight.
    byId(selection || sketch ? "map" : "heading").scrollIntoView({ block: selection || sketch ? "start" : "nearest" });
  }
  subject = now;
}

function about({ network, units }, lineage) {
  const changes =
    lineage && network.edits ? changesIn(network.edits, { ...lineage.at(-1), units }).map(({ text }) => text) : [];
  const more = changes.length > CHANGES_LISTED ? [`And ${changes.length - CHANGES_LISTED} more`] : [];
  return [
    changes.length > 0 && [
      h("h2", {}, "What this scenario changes"),
      bullets([...changes.slice(0, CHANGES_LISTED), ...more]),
    ],
    h("h2", {}, "Network"),
    findings(network),
  ];
}

/** A run stores its history when it ends. Until then, the plot shows what the page has seen of its progress. */
function historyOf({ run, history }) {
  if (watched.id !== run?.id) watched = { id: run?.id, rows: [] };
  if (isUnfinished(run) && run.progress) {
    // A run that moves to another worker starts again.
    watched.rows = [...watched.rows.filter(({ iteration }) => iteration < run.progress.iteration), run.progress];
  }
  return history ?? watched.rows;
}
