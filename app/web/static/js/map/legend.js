// What the colours, sizes and outlines mean.

import { byId, h, update } from "../dom.js";
import { brief, roundedDown } from "../format.js";
import { discScale, widthScale } from "./strokes.js";

/** Parts of `{ title, kind, entries }`. Strokes grow as the map zooms in, and the legend's samples grow with them. */
export function legendOf({ drawing: { geometry }, theme, view }) {
  const { colours, sizes, marks } = theme.legend;
  const { discs } = theme.style;
  const sizeOf = discs ? discScale(geometry, view, discs.length) : widthScale(geometry, view);
  const top = sizes?.full && roundedDown(sizes.full);
  const samples = (top ? [top / 10, top / 2, top] : []).map((value) => ({
    label: brief(value),
    size: (discs ? 2 : 1) * sizeOf(value / sizes.full),
  }));
  return [
    { title: colours.title, kind: "colours", entries: colours.key },
    { title: sizes?.title, kind: discs ? "discs" : "widths", entries: samples },
    { title: "Marks", kind: "marks", entries: marks },
  ].filter(({ entries }) => entries.length);
}

function entry({ label, colour, size, kind }) {
  const style = { background: colour, height: size && `${size}px` };
  return h("li", {}, h("i", { class: kind, style }), h("span", {}, label));
}

export const legendFigures = (parts) =>
  parts.map(({ title, kind, entries }) =>
    h("figure", {}, h("figcaption", {}, title), h("ul", { class: kind }, entries.map(entry))),
  );

export function drawLegend(state) {
  const parts = legendOf(state);
  update(byId("legend"), parts, () => legendFigures(parts));
}
