// The four measures by iteration, on a logarithmic scale.

import { h, svg } from "../dom.js";
import { count, number, roundedDown, scientific } from "../format.js";
import { MEASURES } from "./certificate.js";

const [WIDTH, HEIGHT] = [320, 160];
const [LEFT, RIGHT, TOP, BOTTOM] = [40, 312, 8, 128];
const MOST_POINTS = 400;
const DECADES_BELOW_TOLERANCE = 2; // a measure of 0 has no logarithm, and lies on this floor
const PENS = {
  relative_gap: { class: "series-0" },
  capacity_violation: { class: "series-1", "stroke-dasharray": "6 3" },
  complementarity: { class: "series-2", "stroke-dasharray": "2 2" },
  demand_residual: { class: "series-3", "stroke-dasharray": "8 2 2 2" },
};

export function convergence(history, tolerance) {
  const stride = Math.ceil(history.length / MOST_POINTS);
  const rows = history.filter((_, index) => index % stride === 0 || index === history.length - 1);
  const floor = Math.floor(Math.log10(tolerance)) - DECADES_BELOW_TOLERANCE;
  const decade = (value) => Math.max(Math.log10(value), floor);
  const measures = Object.keys(PENS).filter((name, index) => !index || rows.some((row) => decade(row[name]) > floor));
  const ceiling = Math.ceil(
    Math.max(decade(tolerance) + 1, ...rows.flatMap((row) => measures.map((name) => decade(row[name])))),
  );
  const last = Math.max(rows.at(-1).iteration, 1);
  const x = (iteration) => LEFT + ((RIGHT - LEFT) * iteration) / last;
  const y = (power) => BOTTOM - ((BOTTOM - TOP) * (power - floor)) / (ceiling - floor);

  const rule = (power, attributes) => svg("line", { x1: LEFT, x2: RIGHT, y1: y(power), y2: y(power), ...attributes });
  const text = (left, top, anchor, words, attributes) =>
    svg("text", { x: left, y: top, "text-anchor": anchor, ...attributes }, words);
  const curve = (name) => {
    const points = rows.map((row) => [x(row.iteration), y(decade(row[name]))]);
    const [cx, cy] = points.at(-1);
    return [
      svg("polyline", { points: points.join(" "), ...PENS[name] }),
      svg("circle", { cx, cy, r: 2.5, class: PENS[name].class }),
    ];
  };
  const label = `Relative gap ${scientific(rows.at(-1).relative_gap)} after ${count(rows.at(-1).iteration, "iteration")}`;
  const plot = svg(
    "svg",
    { class: "plot", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    multiples(floor, ceiling, Math.ceil((ceiling - floor) / 5)).map((power) => [
      rule(power),
      text(LEFT - 6, y(power) + 3.5, "end", power ? scientific(10 ** power) : "1"),
    ]),
    multiples(0, last, Math.max(roundedDown(last / 2), 1)).map((tick) =>
      text(x(tick), BOTTOM + 15, x(tick) > RIGHT - 12 && tick > 99 ? "end" : "middle", number(tick)),
    ),
    text((LEFT + RIGHT) / 2, HEIGHT - 3, "middle", "Iteration"),
    rule(decade(tolerance), { class: "tolerance" }),
    text(LEFT + 3, y(decade(tolerance)) - 4, "start", "Tolerance", { class: "tolerance" }),
    measures.toReversed().map(curve),
  );
  return [h("h2", {}, "Convergence"), plot, h("ul", { class: "plot-key" }, measures.map(keyEntry))];
}

function multiples(from, to, step) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}

const keyEntry = (name) =>
  h(
    "li",
    {},
    svg("svg", { width: 18, height: 4 }, svg("line", { x2: 18, y1: 2, y2: 2, ...PENS[name] })),
    MEASURES[name].name,
  );
