// The links that cross a cordon or a screenline, and the line that passes through a cap's links.

import { lineOf } from "./geometry.js";
import { midway } from "./strokes.js";

const MOST_JOINED = 300;
const LONGEST_CLOSING_SIDE = 0.35; // of the way round: a line's way back is half of it, and a ring's sides are short

const side = ([ax, ay], [bx, by], x, y) => (bx - ax) * (y - ay) - (by - ay) * (x - ax) > 0;

function encloses(corners, x, y) {
  let inside = false;
  corners.forEach((to, index) => {
    const from = corners.at(index - 1);
    if (from[1] > y !== to[1] > y && side(from, to, x, y) === to[1] > from[1]) inside = !inside;
  });
  return inside;
}

/** [link]: 1 for a link that leads into the area, −1 for one that leads out. Each way in then crosses exactly once. */
export function acrossCordon({ nodes, tail, head }, corners) {
  const inside = nodes.x.map((x, node) => encloses(corners, x, nodes.y[node]));
  return tail.map((from, link) => inside[head[link]] - inside[from]);
}

/** [link]: 1 for a link that ends up to the right of the line, −1 for one that ends up to its left. */
export function acrossScreenline(geometry, corners) {
  return geometry.tail.map((_, link) => {
    const line = lineOf(geometry, link);
    let net = 0;
    for (let index = 0; index < line.length - 2; index += 2) {
      const [from, to] = [index, index + 2].map((at) => [line[at], line[at + 1]]);
      for (let corner = 1; corner < corners.length; corner++) {
        const [a, b] = [corners[corner - 1], corners[corner]];
        if (side(from, to, ...a) !== side(from, to, ...b)) net += side(a, b, ...to) - side(a, b, ...from);
      }
    }
    return Math.sign(net);
  });
}

/** The compass names of a screenline's two directions, to its right first. */
export function bearingsAcross(corners) {
  const [dx, dy] = [0, 1].map((axis) => corners.at(-1)[axis] - corners[0][axis]);
  const [names, turned] =
    Math.abs(dx) > Math.abs(dy) ? [["Southbound", "Northbound"], dx < 0] : [["Westbound", "Eastbound"], dy < 0];
  return turned ? names.reverse() : names;
}

/**
 * `{ points, joined, closed }`. A cap keeps its links and not the line that chose them, so this is the shortest round
 * through their middles. A cap along roads, such as one on distance, has no such line, and is not `joined`.
 */
export function outlineOf(geometry, links) {
  const { tail, head } = geometry;
  const middles = links.slice(0, MOST_JOINED).map((link) => midway(lineOf(geometry, link)));
  const points = [...new Map(middles.map(({ x, y }) => [`${x.toPrecision(9)} ${y.toPrecision(9)}`, [x, y]])).values()];
  const ends = new Set(links.flatMap((link) => [tail[link], head[link]]));
  // Links that cross a line join few of their ends to each other; links along roads join nearly all.
  const alongRoads = ends.size <= points.length + (points.length > 2);
  const roundOneNode = [tail[links[0]], head[links[0]]].some(
    (node) => points.length > 2 && links.every((link) => tail[link] === node || head[link] === node),
  );
  if (links.length > MOST_JOINED || (alongRoads && !roundOneNode)) return { points, joined: false };
  const round = shortestRound(points);
  const sides = round.map((point, index) => distance(round.at(index - 1), point));
  const longest = sides.indexOf(Math.max(...sides));
  const closed = round.length > 3 && sides[longest] < LONGEST_CLOSING_SIDE * sides.reduce((sum, each) => sum + each);
  return { points: [...round.slice(longest), ...round.slice(0, longest)], joined: true, closed };
}

const distance = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);

/** In order of their angle about the centre, and then with each crossing of two sides undone (2-opt). */
function shortestRound(points) {
  const [x, y] = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
  const round = points.toSorted((a, b) => Math.atan2(a[1] - y, a[0] - x) - Math.atan2(b[1] - y, b[0] - x));
  for (let shortened = true; shortened;) {
    shortened = false;
    for (let first = 1; first < round.length; first++)
      for (let last = first + 1; last < round.length; last++) {
        const [a, b, c, d] = [first - 1, first, last, (last + 1) % round.length].map((index) => round[index]);
        if (distance(a, c) + distance(b, d) >= 0.999 * (distance(a, b) + distance(c, d))) continue;
        round.splice(first, last - first + 1, ...round.slice(first, last + 1).reverse());
        shortened = true;
      }
  }
  return round;
}
