// The next scenario: the changes gathered so far, its name, and the button that solves it.

import { solveScenario } from "../actions.js";
import { Problem } from "../api.js";
import { byId, h } from "../dom.js";
import { count, listed } from "../format.js";
import { currentScene } from "../scene.js";
import { refresh } from "../store.js";
import { askForStudy } from "../study/dialog.js";
import { attempt, button, closeButton } from "../widgets.js";
import { startSketch } from "./sketch.js";
import { askForDemand, askForValueOfTime } from "./dialogs.js";
import { discardDraft, dropFromDraft, inOrder, nameDraft } from "./draft.js";
import { changesIn } from "./edits.js";

const ZONES_NAMED = 5;
const LONGEST_NAME = 120;

/** A refusal that names the zones cut off, in one sentence. */
function plainly(problem) {
  const zones = problem.faults?.find((fault) => fault.zones)?.zones;
  if (!zones) throw problem;
  const named = [
    ...zones.slice(0, ZONES_NAMED),
    ...(zones.length > ZONES_NAMED ? [`${zones.length - ZONES_NAMED} more`] : []),
  ];
  const title = `These changes cut off ${zones.length > 1 ? "zones" : "zone"} ${listed(named)}, whose trips would have no route.`;
  throw new Problem(problem.status, { title });
}

export function tray(scene) {
  const { network, draft, units } = scene;
  const changes = changesIn(draft.edits, scene);
  const proposed =
    [...changes[0].text].slice(0, LONGEST_NAME).join("") +
    (changes.length > 1 ? `, and ${changes.length - 1} more` : "");
  const problems = h("div", { role: "alert" });
  const name = h("input", {
    value: draft.name,
    placeholder: "Name it",
    "aria-label": "Scenario name",
    maxlength: 200,
    autocomplete: "off",
    oninput: () => nameDraft(network.id, name.value),
  });
  function onsubmit(event) {
    event.preventDefault();
    const solve = () =>
      solveScenario(currentScene(), name.value.trim() || proposed, inOrder(draft.edits), () => discardDraft(network.id))
        .then(() => byId("main").focus())
        .catch(plainly);
    attempt(event.submitter, "The scenario was refused", solve, problems);
  }
  const thenFocus = (work) => () => [work(), refresh(), byId(byId("draft").hidden ? "main" : "draft").focus()];
  const line = ({ text, edits }) =>
    h(
      "li",
      { class: "row" },
      h("span", {}, text),
      closeButton(
        `Remove: ${text}`,
        thenFocus(() => dropFromDraft(network.id, edits)),
      ),
    );
  const tolled = draft.edits.some((edit) => edit.posted_toll);
  const priced = draft.edits.some((edit) => edit.capacity != null);
  const lacksValue = !units.valuesMoney && !draft.edits.some(({ op }) => op === "set_weights");
  return h(
    "form",
    { class: "stack", onsubmit },
    h(
      "div",
      { class: "row" },
      h("h2", {}, `New scenario: ${count(changes.length, "change")}`),
      button(
        "Discard",
        thenFocus(() => discardDraft(network.id)),
        "small quiet",
      ),
    ),
    h("ul", { class: "changes" }, changes.map(line)),
    lacksValue &&
      (tolled || priced) &&
      h(
        "p",
        { class: "row hint" },
        tolled
          ? "Drivers ignore a posted toll until there is a value of time."
          : "For prices in money, add a value of time.",
        button("Add one", () => askForValueOfTime(currentScene()), "small", { "aria-label": "Add a value of time" }),
      ),
    name,
    h(
      "div",
      { class: "actions" },
      h("button", { class: "button primary" }, "Solve scenario"),
      priced && button("Study a range", () => askForStudy(currentScene())),
    ),
    problems,
  );
}

/** The changes that begin with no link or node. */
export function otherChanges({ network }) {
  const small = (label, open) => button(label, () => open(currentScene()), "small", { "data-key": label });
  return [
    h("h2", {}, "Try a change"),
    h("p", { class: "soft" }, "Click a link to limit, toll, widen or close it, or a junction to ban a turn."),
    h(
      "div",
      { class: "actions" },
      small("Draw a screenline", () => startSketch(network.id, false)),
      small("Demand", askForDemand),
      small("Value of time", askForValueOfTime),
      (network.cap_count > 0 || network.capacitated_link_count > 0) && small("Study a limit", askForStudy),
    ),
  ];
}
