// The few links that a run is about: its bottlenecks, its largest changes, or its tolls.

import { linkTo } from "../address.js";
import { h } from "../dom.js";
import { count, number, signed, withUnit } from "../format.js";
import { linkAnchor } from "../links.js";
import { changesOf } from "../map/colourings.js";
import { note, ranking } from "../widgets.js";

const LISTED = 5;

function section(title, view, entries, row, explanation) {
  const all = { ...linkTo({ view, sort: null, page: null, find: null }), "data-key": "all" };
  return [
    h(
      "div",
      { class: "row" },
      h("h2", {}, title),
      entries.length > LISTED && h("a", all, `All ${number(entries.length)}`),
    ),
    entries.length > 0 && ranking(entries.slice(0, LISTED).map(row)),
    explanation && note(explanation),
  ];
}

export function notableLinks({ drawable, drawing, run, links, comparison, network, units }) {
  if (!drawable) return null;
  if (run?.infeasibility) {
    const blamed = run.infeasibility.bottleneck_links.map((id) => drawing.linkAt(drawing.index.get(id)));
    const row = (link) => ({
      label: linkAnchor(link),
      value: withUnit(number(link.capacity), units.flow),
      size: link.capacity,
    });
    return section(
      "Bottlenecks",
      "bottlenecks",
      blamed,
      row,
      "Together, these hard capacities cannot carry the demand.",
    );
  }
  if (comparison) {
    const changes = changesOf(comparison, "flow");
    const moved = comparison.items
      .filter((_, link) => changes[link])
      .sort((a, b) => Math.abs(b.flow_change) - Math.abs(a.flow_change));
    const row = (link) => ({
      label: linkAnchor(link),
      value: withUnit(signed(link.flow_change), units.flow),
      size: Math.abs(link.flow_change),
    });
    return section("Largest changes in flow", "changes", moved, row, !moved.length && "No link’s flow has changed.");
  }
  if (!links || !network.capacitated_link_count) return null;
  const tolled = links.filter(({ toll }) => toll > 0).sort((a, b) => b.toll - a.toll);
  if (!tolled.length)
    return section(
      "No tolls",
      null,
      [],
      null,
      run.status === "converged" && "No hard capacity holds any traffic back.",
    );
  const row = (link) => ({ label: linkAnchor(link), value: withUnit(number(link.toll), units.cost), size: link.toll });
  return section(
    count(tolled.length, "tolled link"),
    "tolls",
    tolled,
    row,
    "Each toll is what holds a full link at its capacity.",
  );
}
