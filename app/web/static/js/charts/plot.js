// A plot with two linear axes, for a study's curves and for flows against counts.

import { h, svg } from "../dom.js";
import { brief, number, roundedDown } from "../format.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [60, 22, 10, 38]; // pixels around the plotted area

/** Round values about `step` apart that cover `values`. */
export function ticksOver(values, most = 5) {
  let [low, high] = [Math.min, Math.max].map((outer) =>
    values.reduce((edge, value) => outer(edge, value), values[0] ?? 0),
  );
  if (high - low <= 1e-6 * Math.abs(high))
    [low, high] = high ? [low - Math.abs(low) / 10, high + Math.abs(high) / 10] : [0, 1];
  const step = roundedDown((2.5 * (high - low)) / most);
  const [first, last] = [Math.floor(low / step + 1e-6), Math.ceil(high / step - 1e-6)];
  return Array.from({ length: last - first + 1 }, (_, rank) => (first + rank) * step);
}

/** All alike, with as many digits as it takes to tell the ticks apart. */
function written(tick, { ticks }) {
  const exact = (format) => ticks.every((each) => format(each) !== format(each + (ticks[1] - ticks[0]) / 2));
  const abridged = ticks.every((each) => !each || brief(each) !== number(each));
  const inFull = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 10 });
  return ((abridged ? [brief, number] : [number]).find(exact) ?? inFull)(tick);
}

/** `across` and `up` are `{ title, ticks }`; `draw(x, y)` gives the marks, with the two scales from values to pixels. */
export function plot({ title, across, up, size: [width, height], role = "group" }, draw) {
  const scale =
    ({ ticks }, from, to) =>
    (value) =>
      from + ((to - from) * (value - ticks[0])) / (ticks.at(-1) - ticks[0]);
  const [x, y] = [scale(across, LEFT, width - RIGHT), scale(up, height - BOTTOM, TOP)];
  const text = (left, top, anchor, words, more) =>
    svg("text", { x: left, y: top, "text-anchor": anchor, ...more }, words);
  const axes = [
    up.ticks.map((tick) => [
      svg("line", { x1: LEFT, x2: width - RIGHT, y1: y(tick), y2: y(tick), class: !tick && "zero" }),
      text(LEFT - 7, y(tick) + 3.5, "end", written(tick, up)),
    ]),
    across.ticks.map((tick) => text(x(tick), height - BOTTOM + 16, "middle", written(tick, across))),
    text((LEFT + width - RIGHT) / 2, height - 4, "middle", across.title),
  ];
  return h(
    "figure",
    { class: "chart" },
    h("figcaption", {}, up.title),
    svg(
      "svg",
      { class: "plot", viewBox: `0 0 ${width} ${height}`, role, "aria-label": title ?? up.title },
      svg("g", { "aria-hidden": "true" }, axes),
      draw(x, y),
    ),
  );
}
