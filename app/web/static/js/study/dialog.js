// Asks which limit or cap to vary, and over what range.

import { startStudy } from "../actions.js";
import { Problem } from "../api.js";
import { usageOf } from "../changes/cap.js";
import { inOrder, merged, subjectOf } from "../changes/draft.js";
import { roadName } from "../changes/edits.js";
import { openDialog, submitButton } from "../dialogs/dialog.js";
import { h, show } from "../dom.js";
import { count, number, roughly, withUnit } from "../format.js";
import { field, note, numberInput, select } from "../widgets.js";

const MOST_LIMITS_LISTED = 50;
const [USUAL_STEPS, MOST_STEPS] = [7, 50];
const TIGHTEST = 0.7; // of the present flow, where the proposed range ends

/** `{ name, edit, usage, capacity, unit }` of what can be varied: the selection first, then the draft's, then the rest. */
function subjectsOf(scene) {
  const { drawing, draft, links: rows, selected, selectedCap, network, units } = scene;
  const { links, caps } = drawing.layout;
  const ofLink = (link, capacity = links.capacity[link]) => ({
    name: roadName(drawing, links.id[link]),
    edit: { op: "set_link", link: links.id[link] },
    usage: usageOf(scene, [link]),
    unit: units.flow,
    capacity,
  });
  const ofCap = ({ id, capacity, links: members, weights }) => ({
    name: id,
    edit: { op: "set_cap", id },
    usage: usageOf(scene, members, weights),
    unit: !weights && units.flow,
    capacity,
  });
  function ofEdit({ op, id, link, links: ids, capacity }) {
    if (op === "set_link") return ofLink(drawing.index.get(link), capacity);
    return ofCap(
      ids
        ? { id, capacity, links: ids.map((each) => drawing.index.get(each)) }
        : { ...caps.find((cap) => cap.id === id), capacity },
    );
  }
  const limited = [...links.id.keys()]
    .filter((link) => link < network.link_count && links.capacity[link] !== null)
    .sort((a, b) => (rows ? rows[b].toll - rows[a].toll || rows[b].load - rows[a].load : 0));
  const all = [
    ...(selected !== null && selected < network.link_count ? [ofLink(selected)] : []),
    ...(selectedCap ? [ofCap(selectedCap)] : []),
    ...draft.edits.filter(({ capacity }) => capacity != null).map(ofEdit),
    ...caps.map(ofCap),
    ...limited.slice(0, MOST_LIMITS_LISTED).map((link) => ofLink(link)),
  ];
  return [...Map.groupBy(all, ({ edit }) => subjectOf(edit)).values()].map(([first]) => first);
}

/** Evenly spaced, and rounded to a hundredth of a step or finer. */
function valuesOf(from, to, steps) {
  const step = (to - from) / (steps - 1);
  const grain = 10 ** Math.floor(Math.log10(Math.abs(step)) - 2);
  const rounded = (value) => Number((Math.round(value / grain) * grain).toPrecision(12));
  return Array.from({ length: steps }, (_, rank) =>
    rank === 0 ? from : rank === steps - 1 ? to : rounded(from + rank * step),
  );
}

export function askForStudy(scene) {
  const subjects = subjectsOf(scene);
  const choice = select(
    { name: "subject", autofocus: true, onchange: propose },
    subjects.map(({ name }, rank) => [rank, name]),
  );
  const [from, to] = ["from", "to"].map((name) => numberInput(name, { required: true }));
  const steps = numberInput("steps", { value: USUAL_STEPS, min: 2, max: MOST_STEPS, step: 1, required: true });
  const present = h("span", {});
  function propose() {
    const { usage, capacity, unit } = subjects[choice.value];
    const level = usage || capacity;
    // A limit that binds already is worth loosening too.
    const binds = capacity !== null && Math.abs(usage - capacity) < 1e-3 * capacity;
    [from.value, to.value] = level
      ? [roughly((binds ? 1.15 : 1) * level), roughly((binds ? 0.85 : TIGHTEST) * level)]
      : ["", ""];
    show(present, usage !== null && `It carries ${withUnit(number(usage), unit)} in this run.`);
  }
  propose();
  const drafted = scene.draft.edits.length;
  const content = [
    field("Limit or cap", choice, present),
    h("div", { class: "triple" }, field("From", from), field("To", to), field("Steps", steps)),
    note(
      "Each step is solved as a scenario of its own.",
      drafted > 0 && ` All have the ${count(drafted, "edit")} that you have gathered.`,
    ),
  ];
  function submit() {
    const { name, edit, unit } = subjects[choice.value];
    if (from.valueAsNumber === to.valueAsNumber)
      throw new Problem(422, { title: "Give two different ends of the range." });
    // The varied edit comes first, which is how the study's page knows what was varied.
    const step = (value) => ({
      value,
      name: `${name} at ${withUnit(number(value), unit)}`,
      edits: inOrder(merged([edit], [...scene.draft.edits, { ...edit, capacity: value }])),
    });
    const range = `${number(from.valueAsNumber)} to ${number(to.valueAsNumber)}`;
    return startStudy(
      scene,
      `${name}, ${range}`,
      valuesOf(from.valueAsNumber, to.valueAsNumber, steps.valueAsNumber).map(step),
    );
  }
  openDialog({
    title: "Study a range",
    content,
    buttons: submitButton("Start the study"),
    failure: "The study was refused",
    submit,
  });
}
