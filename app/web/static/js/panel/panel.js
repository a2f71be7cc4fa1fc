// The side panel. Each part names what it depends on, and is built again only when that changes.

import { byId, update } from "../dom.js";
import { isUnfinished } from "../status.js";
import { certificate } from "./certificate.js";
import { basesFor, comparison } from "./comparison.js";
import { convergence } from "./convergence.js";
import { linkChange, linkSummary, linkUsers } from "./link.js";
import { about, heading, removal } from "./network.js";
import { notableLinks } from "./notable.js";
import { runChoice, runResult, runStatus } from "./run.js";

let latest = null;
let watched = { id: null, rows: [] };

export function renderPanel(scene) {
  const first = latest === null;
  const turned = latest?.place.link !== scene.place.link || latest?.network.id !== scene.network.id;
  latest = scene;
  const { network, parent, access, runs, run, base, drawable } = scene;
  const part = (id, inputs, build) => update(byId(id), [network.id, access.can_write, ...inputs], build);
  const state = [run?.id, run?.status];
  const results = [...state, base?.id, drawable];
  const [bases, history] = [basesFor(scene), historyOf(scene)];

  part("heading", [parent?.id, run?.id], () => heading(scene));
  part("run-choice", [run?.id, runs.map(({ id, status }) => [id, status]), !scene.runProblem], () => runChoice(scene));
  part("run-status", [...state, run?.message, scene.runPending, !scene.runProblem], () => runStatus(scene));
  part("run-result", [...state, run?.progress], () => runResult(scene));
  part("comparison", [...results, bases, !scene.baseProblem], () => comparison(scene, bases));
  part("notable", results, () => notableLinks(scene));
  part("certificate", state, () => run?.certificate && certificate(run));
  part(
    "convergence",
    [...state, history.length],
    () => history.length > 0 && convergence(history, run.settings.tolerance),
  );
  part("about", [], () => about(network));
  part("removal", [run?.id], () => access.can_write && removal(scene));

  const { selected, users } = scene;
  byId("link").hidden = selected === null;
  if (turned) byId("panel").scrollTop = 0;
  // On a phone the panel lies under the map, and from here both the link and the top of its card are in sight.
  if (turned && !first)
    byId(selected === null ? "heading" : "map").scrollIntoView({ block: selected === null ? "nearest" : "start" });
  if (selected === null) return;
  const link = scene.place.link;
  const closed = scene.comparison?.items[selected].status === "closed";
  part("link-facts", [link, ...results], () => linkSummary(scene));
  part("link-users", [link, ...state, !users, !users?.value, !users?.problem], () => users && linkUsers(users));
  part("link-change", [link, closed], () => access.can_write && !closed && linkChange(() => latest));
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
