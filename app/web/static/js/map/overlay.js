// What follows every frame: outlines, the line being drawn, the tooltip and the scale bar.

import { byId, show, svg, update } from "../dom.js";
import { number, roundedDown } from "../format.js";
import { PAPER } from "./palette.js";
import { clamp, midway, toScreen, trace, widthScale } from "./strokes.js";

const LONGEST_SCALE_BAR = 110;
const METRES = { m: 1, km: 1000, ft: 0.3048, mi: 1609.344 };
const MOST_OUTLINED = 400;

/** `marks` are `{ kind, links }`, `{ kind, node }` or a cap's `{ outline }`; a kind is a class of the style sheet. */
export function drawOverlay({ drawing, theme, view, marks, sketch, hovered, pointer }) {
  const { geometry } = drawing;
  const widthOf = widthScale(geometry, view);
  const lineOf = (link) => trace(geometry, link, view, widthOf(theme.style.shares[link]));
  const nodeAt = (node) => toScreen(view, geometry.nodes.x[node], geometry.nodes.y[node]);
  const outline = (kind) => (link) => {
    const [points, width] = [lineOf(link).join(" "), widthOf(theme.style.shares[link])];
    const layer = (more, attributes) => svg("polyline", { points, "stroke-width": width + more, ...attributes });
    const { colour } = theme.style.inks[theme.style.inkOf[link]];
    return [layer(7, { class: kind }), layer(3, { style: { stroke: PAPER } }), layer(0, { style: { stroke: colour } })];
  };
  function mark({ kind, links, node, outline: cap }) {
    if (cap) return cap.joined && dashed(cap.points, cap.closed, view);
    return links ? links.slice(0, MOST_OUTLINED).map(outline(kind)) : circle(nodeAt(node), 9, `ring ${kind}`);
  }
  // The outlines of many links would hide the labels between them, so they lie under the picture.
  const { under = [], over = [] } = Object.groupBy(marks, ({ links }) => (links?.length > 1 ? "under" : "over"));
  show(byId("map-underlay"), under.map(mark));
  show(
    byId("map-overlay"),
    [...(hovered ? [{ kind: "hovered", ...hovered }] : []), ...over].map(mark),
    sketch && sketched(sketch, view),
  );
  const anchor = () => {
    const [x, y] = hovered.links ? [] : nodeAt(hovered.node);
    return hovered.links ? midway(lineOf(hovered.links[0])) : { x, y };
  };
  drawTooltip(hovered, theme, hovered && (pointer ?? anchor()), view);
  drawScaleBar(byId("map-scale"), { drawing, theme }, view);
}

const circle = ([cx, cy], r, kind) => svg("circle", { cx, cy, r, class: kind });

function dashed(corners, closed, view) {
  const points = corners.map((corner) => toScreen(view, ...corner)).join(" ");
  return svg(closed ? "polygon" : "polyline", { class: "sketch", points });
}

const sketched = ({ corners, closed }, view) => [
  dashed(corners, closed, view),
  corners.map((corner) => circle(toScreen(view, ...corner), 5, "corner")),
];

function drawTooltip(hovered, theme, at, view) {
  const tooltip = byId("map-tooltip");
  tooltip.classList.toggle("shown", Boolean(at));
  update(tooltip, [hovered, theme.key], () => at && theme.describe(hovered));
  if (!at) return;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const left = at.x + 18 + width < view.width ? at.x + 18 : Math.max(at.x - 18 - width, 4);
  tooltip.style.transform = `translate(${left}px, ${clamp(at.y + 14, 4, view.height - height - 4)}px)`;
}

/** In miles or feet where the network's lengths are. */
export function scaleBar({ drawing: { metresPerUnit }, theme }, view) {
  const longest = (LONGEST_SCALE_BAR * metresPerUnit) / view.scale;
  const [large, small] = ["mi", "ft"].includes(theme.lengthUnit) ? ["mi", "ft"] : ["km", "m"];
  const unit = longest < METRES[large] ? small : large;
  const length = roundedDown(longest / METRES[unit]);
  return { text: `${number(length)} ${unit}`, width: (length * METRES[unit] * view.scale) / metresPerUnit };
}

function drawScaleBar(bar, shown, view) {
  bar.hidden = !shown.drawing.metresPerUnit;
  if (bar.hidden) return;
  const { text, width } = scaleBar(shown, view);
  bar.style.width = `${width}px`;
  update(bar, text, () => text);
}
