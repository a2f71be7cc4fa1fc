// Edits in words: for a draft, for a stored scenario and for the report.

import { between, count, listed, number, percent, signed, withUnit } from "../format.js";
import { withMoney } from "../units.js";
import { amends, subjectOf } from "./draft.js";

const linkIdsOf = (edit) => [edit.link, edit.from_link, edit.to_link, ...(Array.isArray(edit.links) ? edit.links : [])];

/** The positions of the links that edits name. */
export const linksOf = (edits, drawing) =>
  [...new Set(edits.flatMap(linkIdsOf))].map((id) => drawing.index.get(id)).filter((link) => link !== undefined);

/** `{ text, edits }` for each change. The same edit of both directions of a road is one change. */
export function changesIn(edits, { drawing, units }) {
  const changes = [];
  for (const edit of edits) {
    const [last] = changes.at(-1)?.length === 1 ? changes.at(-1) : [];
    const opposite = last?.link && drawing.index.has(last.link) && drawing.reverseOf(drawing.index.get(last.link));
    const twin = edit.link && opposite === drawing.index.get(edit.link) && opposite !== undefined;
    if (twin && JSON.stringify({ ...last, link: 0 }) === JSON.stringify({ ...edit, link: 0 }))
      changes.at(-1).push(edit);
    else changes.push([edit]);
  }
  return changes.map((own) => ({ edits: own, text: inWords(own[0], own.length > 1, drawing, units) }));
}

/** The same from a base case to its descendant, where a figure that was set again counts only as it stands now. */
export function changesAlong(lineage, units) {
  const latest = new Map(); // by subject
  function isNew(edit) {
    const earlier = latest.get(subjectOf(edit));
    if (amends(edit, earlier)) Object.assign(earlier, edit);
    else latest.set(subjectOf(edit), edit);
    return latest.get(subjectOf(edit)) === edit;
  }
  const kept = lineage.map(({ network }) => structuredClone(network.edits ?? []).filter(isNew));
  return lineage.flatMap(({ drawing }, rank) => changesIn(kept[rank], { drawing, units }));
}

/** Both directions of a road have one name, so its ends follow. */
export function roadName(drawing, id, bothWays = false) {
  if (!drawing.index.has(id)) return `Link ${id}`;
  const { name, from_node: from, to_node: to } = drawing.linkAt(drawing.index.get(id));
  if (bothWays) return name ? `${name} (${from} ↔ ${to})` : `Road ${from} ↔ ${to}`;
  return name ? `${name} (${between(from, to)})` : `Link ${id}`;
}

function inWords(edit, bothWays, drawing, units) {
  const road = () => roadName(drawing, edit.link ?? edit.id, bothWays);
  const street = (id) => drawing.layout.links.name[drawing.index.get(id)] || `link ${id}`;
  const turn = () => `turn from ${street(edit.from_link)} into ${street(edit.to_link)}`;
  const ofClass = edit.class ? ` of class ${edit.class}` : "";
  const words = {
    set_link: () => `${road()}: ${listed(linkChanges(edit, units))}`,
    close_link: () => `${road()} closed`,
    add_link: () => `${road()} added`,
    add_node: () => `Node ${edit.id} added`,
    set_cap() {
      const size = edit.links && ` over ${count(Object.keys(edit.links).length, "link")}`;
      const weighted = edit.links
        ? !Array.isArray(edit.links)
        : drawing.layout.caps.find(({ id }) => id === edit.id)?.weights;
      const limit = edit.capacity != null && ` capped at ${withUnit(number(edit.capacity), !weighted && units.flow)}`;
      return `${edit.id}${limit || ""}${size ?? ""}`;
    },
    remove_cap: () => `Cap ${edit.id} lifted`,
    set_turn() {
      if (edit.banned) return `No ${turn()}${edit.classes ? ` for ${listed(edit.classes)}` : ""}`;
      return edit.penalty ? `${withUnit(number(edit.penalty), units.cost)} on the ${turn()}` : `Free ${turn()}`;
    },
    remove_turn: () => `No ban or penalty on the ${turn()}`,
    set_u_turns: () => (edit.u_turns ? "U-turns allowed" : "No U-turns"),
    scale_demand() {
      const ends = [edit.origin && ` from ${edit.origin}`, edit.destination && ` to ${edit.destination}`];
      return `Trips${ofClass}${ends.filter(Boolean).join("")} ${signed(edit.factor - 1, percent)}`;
    },
    set_od_pair: () => `New demand${ofClass} for ${between(edit.origin, edit.destination)}`,
    set_weights() {
      const money = { currency: edit.currency ?? units.currency };
      if (edit.value_of_time) return `Value of time${ofClass}: ${withMoney(number(edit.value_of_time), money)} an hour`;
      return `New weights of tolls and distance${ofClass}`;
    },
  };
  return words[edit.op]?.() ?? edit.op;
}

function linkChanges(edit, units) {
  const flow = (value) => withUnit(number(value), units.flow);
  const words = {
    capacity: (value) => (value === null ? "no limit" : `limit ${flow(value)}`),
    practical_capacity: (value) => `practical capacity ${flow(value)}`,
    posted_toll: (value) => (value ? `toll ${withMoney(number(value), units)}` : "no posted toll"),
    preload: (value) => `preload ${flow(value ?? 0)}`,
  };
  return Object.entries(edit)
    .filter(([field]) => !["op", "link"].includes(field))
    .map(([field, value]) => words[field]?.(value) ?? `new ${field.replaceAll("_", " ")}`);
}
