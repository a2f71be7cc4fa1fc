// Paints one picture of a network: for the map, for a saved image and for the report alike.

import { touches } from "./geometry.js";
import { drawLabels } from "./labels/lettering.js";
import { placeLabels } from "./labels/placement.js";
import { CAP, LETTERING, PAPER, PLAIN, shade, STRONG } from "./palette.js";
import { boxAround, discScale, midway, ROOM_FOR_NODES, toScreen, trace, widthScale } from "./strokes.js";

// The pixels that a typical link needs before each detail is drawn.
const ROOM_FOR_ARROWS = 50;
const ROOM_FOR_BARBS = 130;
const HALO = 2.5;

/** The view has a `density` of device pixels, and may be `dark`. Gives the labels that it drew. */
export function paint(context, { geometry, style, view }, keptLabels) {
  context.setTransform(view.density, 0, 0, view.density, 0, 0);
  context.lineJoin = "round";
  const pen = { context, view, ink: (colour) => shade(colour, view.dark) };
  const room = geometry.spacing * view.scale;
  const { batches, strokes } = batched(geometry, style, view);
  for (const outline of style.outlines) drawOutline(pen, outline, true);
  for (const { lines, width, ink, haloed } of batches) {
    if (haloed) stroke(pen, lines, width + 2 * HALO, STRONG);
    if (haloed) stroke(pen, lines, width + 1.5, PAPER);
    stroke(pen, lines, width, ink.colour, ink.dashed);
  }
  if (room > ROOM_FOR_ARROWS) for (const batch of batches) drawArrows(pen, batch);
  if (room > ROOM_FOR_NODES) drawNodes(pen, geometry.nodes);
  for (const outline of style.outlines) drawOutline(pen, outline, false);
  if (style.discs) drawDiscs(pen, geometry, style.discs);
  const labels = placeLabels({ geometry, style, view, strokes }, keptLabels);
  drawLabels(context, labels, view);
  return labels;
}

/** The visible links, grouped by their look: one stroke for a group is far quicker than one for each link. */
function batched(geometry, { shares, inkOf, inks, haloed }, view) {
  const widthOf = widthScale(geometry, view);
  const [across, down] = [view.width / 2, view.height / 2];
  const visible = boxAround(view, across, down, across + widthOf(1), down + widthOf(1));
  const [batches, strokes] = [new Map(), Array(shares.length)];
  for (let link = 0; link < shares.length; link++) {
    if (!touches(geometry, link, visible)) continue;
    const width = widthOf(shares[link]);
    const layer = (haloed[link] * inks.length + inkOf[link]) * 100 + width;
    if (!batches.has(layer))
      batches.set(layer, { layer, width, ink: inks[inkOf[link]], haloed: haloed[link], lines: [], twoWay: [] });
    strokes[link] = { line: trace(geometry, link, view, width), width };
    batches.get(layer).lines.push(strokes[link].line);
    batches.get(layer).twoWay.push(geometry.twoWay[link]);
  }
  return { strokes, batches: [...batches.values()].sort((a, b) => a.layer - b.layer) };
}

function follow(context, lines) {
  context.beginPath();
  for (const line of lines) {
    context.moveTo(line[0], line[1]);
    for (let index = 2; index < line.length; index += 2) context.lineTo(line[index], line[index + 1]);
  }
}

function stroke({ context, ink }, lines, width, colour, dashed = false) {
  const lineCap = dashed || width < 2 ? "butt" : "round";
  Object.assign(context, { lineWidth: width, strokeStyle: ink(colour), lineCap });
  context.setLineDash(dashed ? [5, 4] : []);
  follow(context, lines);
  context.stroke();
}

/** A chevron: inside a wide stroke, around a narrow one, and only its outer half beside the opposite direction. */
function drawArrows(pen, { lines, twoWay, width, ink }) {
  const wide = width >= 5;
  const size = wide ? width / 4 : width / 2 + 2.5;
  const marks = lines.map((line, index) => {
    const [{ x, y, dx, dy, length }, half] = [midway(line), !wide && twoWay[index]];
    if (length < (half ? ROOM_FOR_BARBS : ROOM_FOR_ARROWS)) return null;
    const wing = (side) => [x - dx * size * 1.3 - dy * size * side, y - dy * size * 1.3 + dx * size * side];
    return [...wing(1), x, y, ...(half ? [] : wing(-1))];
  });
  stroke(pen, marks.filter(Boolean), 1.3, wide ? PAPER : ink.colour);
}

function drawDot({ context, view, ink }, point, radius, fill, rim) {
  const [x, y] = toScreen(view, ...point);
  if (x < -radius || y < -radius || x > view.width + radius || y > view.height + radius) return;
  context.setLineDash([]);
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { lineWidth: 1, fillStyle: ink(fill), strokeStyle: ink(rim) });
  context.fill();
  context.stroke();
}

/** Junctions are hollow, and zones solid. */
function drawNodes(pen, { x, y, through }) {
  through.forEach((junction, node) =>
    drawDot(pen, [x[node], y[node]], 2.2, junction ? PAPER : LETTERING, junction ? PLAIN : LETTERING),
  );
}

function drawDiscs(pen, geometry, discs) {
  const [{ x, y }, radiusOf] = [geometry.nodes, discScale(geometry, pen.view, discs.length)];
  for (const { node, share, colour } of discs) drawDot(pen, [x[node], y[node]], radiusOf(share), colour, PAPER);
}

/** A cap: the tint of its area lies `under` the links, and its line and its crossings over them. */
function drawOutline(pen, { points, joined, closed }, under) {
  if (!joined) return;
  const { context, view, ink } = pen;
  const line = [...points, ...(closed ? [points[0]] : [])].flatMap((point) => toScreen(view, ...point));
  if (under && closed) {
    follow(context, [line]);
    context.fillStyle = `${ink(CAP)}1a`;
    context.fill();
  }
  if (under) return;
  stroke(pen, [line], 2, CAP, true);
  for (const point of points) drawDot(pen, point, 3, CAP, PAPER);
}
