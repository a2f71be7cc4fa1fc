// What the colours, widths and outlines mean.

import { byId, h, update } from "../dom.js";
import { brief, roundedDown } from "../format.js";
import { widthScale } from "./strokes.js";

const part = (title, kind, entries) =>
  entries.length > 0 && h("figure", {}, h("figcaption", {}, title), h("ul", { class: kind }, entries));

const entry = (label, attributes) => h("li", {}, h("i", attributes), h("span", {}, label));

/** Strokes grow as the map zooms in, and the legend's samples grow with them. */
export function drawLegend({ drawing, theme, view }) {
  const { colours, widths, marks } = theme.legend;
  const widthOf = widthScale(drawing.geometry, view);
  const top = widths?.full && roundedDown(widths.full);
  const samples = (top ? [top / 10, top / 2, top] : []).map((value) => [brief(value), widthOf(value / widths.full)]);
  update(byId("legend"), [theme.key, samples], () => [
    part(
      colours.title,
      "colours",
      colours.key.map(({ label, colour }) => entry(label, { style: { background: colour } })),
    ),
    part(
      widths?.title,
      "widths",
      samples.map(([label, width]) => entry(label, { style: { height: `${width}px` } })),
    ),
    part(
      "Marks",
      "marks",
      marks.map(({ label, kind }) => entry(label, { class: kind })),
    ),
  ]);
}
