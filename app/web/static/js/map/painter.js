// A worker that paints the links. The page only moves the last picture, so a large network never holds up a drag.

import { touches } from "./geometry.js";
import { boxAround, clamp, midway, trace, widthScale } from "./strokes.js";

// The pixels that a typical link needs before each detail is drawn.
const ROOM_FOR_NODES = 36;
const ROOM_FOR_ARROWS = 50;
const ROOM_FOR_BARBS = 130;
const [ROOM_FOR_NODE_IDS, ROOM_FOR_A_LETTER] = [32, 11];
const HALO = 2.5;
const HALO_INK = "#17263c";
const INK = "#44505e";
const RIM = "#8e99a6";
const GROUND = "#f5f6f8";
const LONGEST_LABEL = 16;

const canvas = new OffscreenCanvas(1, 1);
const context = canvas.getContext("2d");
const held = {};

onmessage = ({ data }) => {
  Object.assign(held, data);
  if (!data.view) return;
  paint(held);
  const picture = canvas.transferToImageBitmap();
  postMessage({ picture, view: data.view }, [picture]);
};

function paint({ geometry, style, view }) {
  [canvas.width, canvas.height] = [view.width, view.height].map((side) => Math.round(side * view.density));
  context.scale(view.density, view.density);
  context.lineJoin = "round";
  const room = geometry.spacing * view.scale;
  const batches = batched(geometry, style, view);
  for (const { lines, width, ink, haloed } of batches) {
    if (haloed) stroke(lines, width + 2 * HALO, HALO_INK);
    if (haloed) stroke(lines, width + 1.5, "white");
    stroke(lines, width, ink.colour, ink.dashed);
  }
  if (room > ROOM_FOR_ARROWS) for (const batch of batches) drawArrows(batch);
  if (room > ROOM_FOR_NODES) drawNodes(geometry.nodes, view, room);
}

/** The visible links, grouped by their look: one stroke for a group is far quicker than one for each link. */
function batched(geometry, { shares, inkOf, inks, haloed }, view) {
  const widthOf = widthScale(geometry, view);
  const [across, down] = [view.width / 2, view.height / 2];
  const visible = boxAround(view, across, down, across + widthOf(1), down + widthOf(1));
  const batches = new Map();
  for (let link = 0; link < shares.length; link++) {
    if (!touches(geometry, link, visible)) continue;
    const width = widthOf(shares[link]);
    const layer = (haloed[link] * inks.length + inkOf[link]) * 100 + width;
    if (!batches.has(layer))
      batches.set(layer, { layer, width, ink: inks[inkOf[link]], haloed: haloed[link], lines: [], twoWay: [] });
    batches.get(layer).lines.push(trace(geometry, link, view, width));
    batches.get(layer).twoWay.push(geometry.twoWay[link]);
  }
  return [...batches.values()].sort((a, b) => a.layer - b.layer);
}

function stroke(lines, width, colour, dashed = false) {
  Object.assign(context, { lineWidth: width, strokeStyle: colour, lineCap: dashed || width < 2 ? "butt" : "round" });
  context.setLineDash(dashed ? [5, 4] : []);
  context.beginPath();
  for (const line of lines) {
    context.moveTo(line[0], line[1]);
    for (let index = 2; index < line.length; index += 2) context.lineTo(line[index], line[index + 1]);
  }
  context.stroke();
}

/** A chevron: white inside a wide stroke, around a narrow one, and only its outer half beside the opposite direction. */
function drawArrows({ lines, twoWay, width, ink }) {
  const wide = width >= 5;
  const size = wide ? width / 4 : width / 2 + 2.5;
  const marks = lines.map(midway).map(({ x, y, dx, dy, length }, index) => {
    const half = !wide && twoWay[index];
    if (length < (half ? ROOM_FOR_BARBS : ROOM_FOR_ARROWS)) return null;
    const wing = (side) => [x - dx * size * 1.3 - dy * size * side, y - dy * size * 1.3 + dx * size * side];
    return [...wing(1), x, y, ...(half ? [] : wing(-1))];
  });
  stroke(marks.filter(Boolean), 1.3, wide ? "white" : ink.colour);
}

/** Junctions are light and zones dark. A zone's id is written as soon as the nodes are drawn at all. */
function drawNodes(nodes, view, room) {
  const named = room > ROOM_FOR_NODE_IDS + ROOM_FOR_A_LETTER * Math.min(nodes.typicalIdLength, LONGEST_LABEL);
  const radius = named ? clamp(room / 8, 9, 14) : 2.2;
  context.setLineDash([]);
  Object.assign(context, { textAlign: "center", textBaseline: "middle" });
  context.font = `500 ${radius > 11 ? 11 : 10}px Inter, system-ui, sans-serif`;
  nodes.id.forEach((id, node) => {
    const x = (nodes.x[node] - view.x) * view.scale + view.width / 2;
    const y = (nodes.y[node] - view.y) * view.scale + view.height / 2;
    if (x < 0 || y < 0 || x > view.width || y > view.height) return;
    const label = id.length > LONGEST_LABEL ? `${id.slice(0, LONGEST_LABEL - 1)}…` : id;
    const [fill, lettering] = nodes.through[node] ? ["white", INK] : [INK, "white"];
    const half = Math.max(radius, named ? context.measureText(label).width / 2 + 5 : 0);
    context.beginPath();
    context.roundRect(x - half, y - radius, 2 * half, 2 * radius, radius);
    Object.assign(context, { lineWidth: 1, strokeStyle: nodes.through[node] ? RIM : INK, fillStyle: fill });
    context.fill();
    context.stroke();
    if (named) write(label, x, y + 0.5, lettering);
    else if (!nodes.through[node]) write(label, x, y - 10, INK, GROUND);
  });
}

function write(text, x, y, colour, outline) {
  Object.assign(context, { fillStyle: colour, strokeStyle: outline, lineWidth: 3 });
  if (outline) context.strokeText(text, x, y);
  context.fillText(text, x, y);
}
