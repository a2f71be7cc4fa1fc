// Where a link lies on the screen. Painting, picking and labelling all ask here, so they agree.
// A view is { x, y, scale, width, height }: its centre in the drawing, pixels for each unit, and its size in pixels.

import { touches } from "./geometry.js";

export const ROOM_FOR_NODES = 36; // the pixels that a typical link needs before nodes are drawn
const GAP = 0.45; // half of the space between two directions, in pixels

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** A stroke's width in pixels for a share of the largest value. Strokes grow as the links get room. */
export function widthScale(geometry, view) {
  const room = geometry.spacing * view.scale;
  const [thinnest, thickest] = [clamp(room / 12, 0.65, 1.25), clamp(1.65 * Math.sqrt(room), 4.5, 15)];
  return (share) => Math.round(4 * (thinnest + share * (thickest - thinnest))) / 4;
}

/** A zone's radius in pixels for a share of the largest value. The closer the zones lie, the smaller all are drawn. */
export function discScale({ extent: [left, top, right, bottom] }, view, zones) {
  const apart = (Math.max(right - left, bottom - top) * view.scale) / Math.sqrt(zones);
  return (share) => 1.5 + clamp(0.2 * apart, 5, 22) * Math.sqrt(share);
}

/** [x0, y0, x1, ...] in pixels. One direction of a two-way road is moved to its right. */
export function trace({ start, points, twoWay }, link, view, width) {
  const [first, end] = [start[link], start[link + 1]];
  const shift = twoWay[link] ? width / 2 + GAP : 0;
  const line = [];
  for (let index = first; index < end; index += 2) {
    const [before, after] = [Math.max(index - 2, first), Math.min(index + 2, end - 2)];
    const [dx, dy] = [points[after] - points[before], points[after + 1] - points[before + 1]];
    const across = shift / (Math.sqrt(dx * dx + dy * dy) || Infinity);
    line.push(
      (points[index] - view.x) * view.scale + view.width / 2 - dy * across,
      (points[index + 1] - view.y) * view.scale + view.height / 2 + dx * across,
    );
  }
  return line;
}

/** The point halfway along a traced line, or at another `share` of it, the direction there, and the line's length. */
export function midway(line, share = 0.5) {
  const step = (index) => Math.hypot(line[index + 2] - line[index], line[index + 3] - line[index + 1]);
  let length = 0;
  for (let index = 0; index < line.length - 2; index += 2) length += step(index);
  let [index, left] = [0, length * share];
  for (; index < line.length - 4 && left > step(index); index += 2) left -= step(index);
  const [dx, dy] = [0, 1].map((axis) => (line[index + 2 + axis] - line[index + axis]) / (step(index) || 1));
  return { x: line[index] + dx * left, y: line[index + 1] + dy * left, dx, dy, length };
}

export const toDrawing = (view, x, y) => [
  view.x + (x - view.width / 2) / view.scale,
  view.y + (y - view.height / 2) / view.scale,
];

export const toScreen = (view, x, y) => [
  (x - view.x) * view.scale + view.width / 2,
  (y - view.y) * view.scale + view.height / 2,
];

/** The view that shows a box whole, with `across` and `down` pixels to spare. */
export function viewOf([left, top, right, bottom], least, { width, height }, [across, down]) {
  const scale = Math.min(
    Math.max(width - across, 50) / Math.max(right - left, least),
    Math.max(height - down, 50) / Math.max(bottom - top, least),
  );
  return { x: (left + right) / 2, y: (top + bottom) / 2, scale, width, height };
}

export const boxAround = (view, x, y, across, down) => [
  ...toDrawing(view, x - across, y - down),
  ...toDrawing(view, x + across, y + down),
];

/** The link whose stroke is nearest to a pixel and within `reach` of it, or null. */
export function pick(geometry, shares, view, x, y, reach) {
  const widthOf = widthScale(geometry, view);
  const near = boxAround(view, x, y, reach + widthOf(1), reach + widthOf(1));
  let [nearest, least] = [null, reach];
  for (let link = 0; link < shares.length; link++) {
    if (!touches(geometry, link, near)) continue;
    const width = widthOf(shares[link]);
    const away = distanceTo(trace(geometry, link, view, width), x, y) - width / 2;
    if (away < least) [nearest, least] = [link, away];
  }
  return nearest;
}

/** Of the nodes that `among` lists, the nearest to a pixel and within `reach` of it, or null. */
export function pickNode({ nodes }, among, view, x, y, reach) {
  const [wantedX, wantedY] = toDrawing(view, x, y);
  let [nearest, least] = [null, (reach / view.scale) ** 2];
  for (const node of among) {
    const away = (nodes.x[node] - wantedX) ** 2 + (nodes.y[node] - wantedY) ** 2;
    if (away < least) [nearest, least] = [node, away];
  }
  return nearest;
}

function distanceTo(line, x, y) {
  let least = Infinity;
  for (let index = 0; index < line.length - 2; index += 2) {
    const [px, py] = [x - line[index], y - line[index + 1]];
    const [dx, dy] = [line[index + 2] - line[index], line[index + 3] - line[index + 1]];
    const along = clamp((px * dx + py * dy) / (dx * dx + dy * dy || 1), 0, 1);
    least = Math.min(least, Math.hypot(px - along * dx, py - along * dy));
  }
  return least;
}
