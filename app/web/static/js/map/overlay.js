// What lies over the picture and follows every frame: outlines, value labels, the tooltip and the scale bar.

import { byId, show, svg, update } from "../dom.js";
import { number, roundedDown } from "../format.js";
import { clamp, midway, trace, widthScale } from "./strokes.js";

const LABEL_HEIGHT = 20;
const CHARACTER_WIDTH = 6.6;
const LONGEST_SCALE_BAR = 110;

export function drawOverlay({ drawing, theme, view, selected, hovered, pointer }) {
  const widthOf = widthScale(drawing.geometry, view);
  const strokeOf = (link) => {
    const width = widthOf(theme.style.shares[link]);
    return { width, line: trace(drawing.geometry, link, view, width) };
  };
  const outline = (link, kind) => {
    const { width, line } = strokeOf(link);
    const layer = (more, attributes) =>
      svg("polyline", { points: line.join(" "), "stroke-width": width + more, ...attributes });
    const { colour } = theme.style.inks[theme.style.inkOf[link]];
    return [layer(7, { class: kind }), layer(3, { stroke: "white" }), layer(0, { stroke: colour })];
  };
  show(
    byId("map-overlay"),
    hovered !== null && outline(hovered, "hovered"),
    selected !== null && outline(selected, "selected"),
    labels(theme, strokeOf, view),
  );
  drawTooltip(hovered, theme, hovered === null ? null : (pointer ?? midway(strokeOf(hovered).line)), view);
  drawScaleBar(drawing.metresPerUnit, view);
}

/** The first labels that fit beside their links, without covering each other or another link that has one. */
function labels({ labels: wanted, mostLabels }, strokeOf, view) {
  const inside = ({ x, y, width = 0 }) => x > width / 2 && y > 0 && x < view.width - width / 2 && y < view.height;
  const anchors = wanted
    .map(({ link, text }) => {
      const { line, width: thickness } = strokeOf(link);
      return { ...midway(line), text, thickness };
    })
    .filter(inside);
  const placed = [];
  for (const anchor of anchors) {
    const { x, y, dx, dy, text, thickness } = anchor;
    const width = text.length * CHARACTER_WIDTH + 10;
    const away = thickness / 2 + 6 + (Math.abs(dy) * width + Math.abs(dx) * LABEL_HEIGHT) / 2;
    const obstacles = [...placed, ...anchors.slice(0, mostLabels).filter((other) => other !== anchor)];
    const covers = (label) => (other) =>
      Math.abs(other.x - label.x) < ((other.width ?? 0) + width) / 2 + 4 &&
      Math.abs(other.y - label.y) < (other.width ? LABEL_HEIGHT : LABEL_HEIGHT / 2) + 4;
    const sides = [away, -away - thickness].map((across) => ({ text, width, x: x - dy * across, y: y + dx * across }));
    const label = sides.find((side) => inside(side) && !obstacles.some(covers(side)));
    if (label && placed.push(label) === mostLabels) break;
  }
  return placed.map(({ text, width, x, y }) =>
    svg(
      "g",
      { class: "map-label", transform: `translate(${x} ${y})` },
      svg("rect", { x: -width / 2, y: -LABEL_HEIGHT / 2, width, height: LABEL_HEIGHT, rx: 5 }),
      svg("text", {}, text),
    ),
  );
}

function drawTooltip(link, theme, at, view) {
  const tooltip = byId("map-tooltip");
  tooltip.classList.toggle("shown", Boolean(at));
  update(tooltip, [link, theme.key], () => at && theme.describe(link));
  if (!at) return;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const left = at.x + 18 + width < view.width ? at.x + 18 : Math.max(at.x - 18 - width, 4);
  tooltip.style.transform = `translate(${left}px, ${clamp(at.y + 14, 4, view.height - height - 4)}px)`;
}

function drawScaleBar(metresPerUnit, view) {
  const bar = byId("map-scale");
  bar.hidden = !metresPerUnit;
  if (!metresPerUnit) return;
  const metres = roundedDown((LONGEST_SCALE_BAR * metresPerUnit) / view.scale);
  bar.style.width = `${(metres * view.scale) / metresPerUnit}px`;
  bar.textContent = metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000)} km`;
}
