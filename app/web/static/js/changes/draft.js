// The edits that are gathered for a network's next scenario. They last as long as the tab, through a reload too.

import { byId } from "../dom.js";
import { refresh } from "../store.js";

const EMPTY = { name: "", edits: [] };
const slot = (network) => `wardrop.draft.${network}`;

export const draftOn = (network) => JSON.parse(sessionStorage.getItem(slot(network))) ?? EMPTY;

const keep = (network, changes) =>
  sessionStorage.setItem(slot(network), JSON.stringify({ ...draftOn(network), ...changes }));

export const nameDraft = (network, name) => keep(network, { name });

export const discardDraft = (network) => sessionStorage.removeItem(slot(network));

/** What an edit is about. A later edit of the same subject takes the place of an earlier one. */
export function subjectOf(edit) {
  const [, kind] = edit.op.split("_");
  const parts = { link: [edit.link], cap: [edit.id], turn: [edit.from_link, edit.to_link] };
  return JSON.stringify([kind, ...(parts[kind] ?? [edit.origin, edit.destination, edit.class])]);
}

export const amends = (edit, earlier) => earlier?.op === edit.op && ["set_link", "set_cap"].includes(edit.op);

/** Two edits that set fields of one link or cap become one. */
export function merged(edits, added) {
  const bySubject = new Map(edits.map((edit) => [subjectOf(edit), edit]));
  for (const edit of added) {
    const earlier = bySubject.get(subjectOf(edit));
    bySubject.set(subjectOf(edit), amends(edit, earlier) ? { ...earlier, ...edit } : edit);
  }
  return [...bySubject.values()];
}

/** Closures go last, since the other edits may name the closed links. */
export const inOrder = (edits) => edits.toSorted((a, b) => (a.op === "close_link") - (b.op === "close_link"));

export function addToDraft(network, edits, { focus = true } = {}) {
  keep(network, { edits: merged(draftOn(network).edits, edits) });
  refresh();
  // After the dialog that may have asked for the edits has given the focus back.
  if (focus) setTimeout(() => byId("draft").focus());
}

export function dropFromDraft(network, edits) {
  const dropped = new Set(edits.map(subjectOf));
  keep(network, { edits: draftOn(network).edits.filter((edit) => !dropped.has(subjectOf(edit))) });
  refresh();
}
