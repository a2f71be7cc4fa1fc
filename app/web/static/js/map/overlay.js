// What lies over the picture and follows every frame: outlines, the line being drawn, the tooltip and the scale bar.

import { byId, show, svg, update } from "../dom.js";
import { number, roundedDown } from "../format.js";
import { PAPER } from "./palette.js";
import { clamp, midway, toScreen, trace, widthScale } from "./strokes.js";

const LONGEST_SCALE_BAR = 110;
const MOST_OUTLINED = 400;

/** `marks` are `{ kind, links }` or `{ kind, node }`; a kind is a class of the style sheet. */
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
  const mark = ({ kind, links, node }) =>
    links ? links.slice(0, MOST_OUTLINED).map(outline(kind)) : circle(nodeAt(node), 9, `ring ${kind}`);
  show(
    byId("map-overlay"),
    [...(hovered ? [{ kind: "hovered", ...hovered }] : []), ...marks].map(mark),
    sketch && sketched(sketch, view),
  );
  const anchor = () => {
    const [x, y] = hovered.links ? [] : nodeAt(hovered.node);
    return hovered.links ? midway(lineOf(hovered.links[0])) : { x, y };
  };
  drawTooltip(hovered, theme, hovered && (pointer ?? anchor()), view);
  drawScaleBar(byId("map-scale"), drawing.metresPerUnit, view);
}

const circle = ([cx, cy], r, kind) => svg("circle", { cx, cy, r, class: kind });

function sketched({ corners, closed }, view) {
  const points = corners.map((corner) => toScreen(view, ...corner));
  return [
    svg(closed ? "polygon" : "polyline", { class: "sketch", points: points.join(" ") }),
    points.map((point) => circle(point, 5, "corner")),
  ];
}

function drawTooltip(hovered, theme, at, view) {
  const tooltip = byId("map-tooltip");
  tooltip.classList.toggle("shown", Boolean(at));
  update(tooltip, [hovered, theme.key], () => at && theme.describe(hovered));
  if (!at) return;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const left = at.x + 18 + width < view.width ? at.x + 18 : Math.max(at.x - 18 - width, 4);
  tooltip.style.transform = `translate(${left}px, ${clamp(at.y + 14, 4, view.height - height - 4)}px)`;
}

export function scaleBar(metresPerUnit, view) {
  const metres = roundedDown((LONGEST_SCALE_BAR * metresPerUnit) / view.scale);
  const text = metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000)} km`;
  return { text, width: (metres * view.scale) / metresPerUnit };
}

function drawScaleBar(bar, metresPerUnit, view) {
  bar.hidden = !metresPerUnit;
  if (!metresPerUnit) return;
  const { text, width } = scaleBar(metresPerUnit, view);
  bar.style.width = `${width}px`;
  update(bar, text, () => text);
}
