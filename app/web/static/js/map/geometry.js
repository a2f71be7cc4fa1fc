// A network's drawing as flat arrays, with y pointing down as on the screen.

const BOW = 0.16; // how far a parallel link bows out, as a share of its length
const CURVE_STEPS = 12;
const OUTLIER_SHARE = 0.01;

/**
 * start [link + 1] indexes points [x0, y0, x1, ...]; boxes [link * 4] is left, top, right, bottom;
 * twoWay [link] is 1 where another link runs the opposite way; spacing is the length of a typical link.
 */
export function geometryOf({ nodes, links }) {
  const size = links.id.length;
  const at = (node) => [nodes.x[node], -nodes.y[node]];
  const ends = (from, to) => from * nodes.id.length + to;
  const spans = Float64Array.from(links.tail, (tail, link) => distance(at(tail), at(links.head[link])));
  const spacing = quantile(spans.filter(Boolean), 0.5) ?? 1;

  const start = new Uint32Array(size + 1);
  const points = [];
  const seen = new Map();
  for (let link = 0; link < size; link++) {
    const [tail, head] = [links.tail[link], links.head[link]];
    const rank = seen.get(ends(tail, head)) ?? 0;
    seen.set(ends(tail, head), rank + 1);
    const shape =
      links.shape[link]?.map(([x, y]) => [x, -y]) ?? curve(at(tail), at(head), rank, tail === head && spacing);
    for (const point of shape) points.push(...point);
    start[link + 1] = points.length;
  }
  const geometry = {
    start,
    spacing,
    points: Float64Array.from(points),
    twoWay: Uint8Array.from(links.tail, (tail, link) => seen.has(ends(links.head[link], tail))),
    tail: links.tail,
    head: links.head,
    names: links.name.map((name, link) => (name === links.id[link] ? null : name?.trim())),
    nodes: { ...nodes, y: nodes.y.map((y) => -y), zones: [...nodes.id.keys()].filter((node) => !nodes.through[node]) },
  };
  geometry.boxes = boxesOf(geometry);
  geometry.extent = extentOf(geometry.boxes);
  return geometry;
}

const distance = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);

export const quantile = (values, share) => values.toSorted()[Math.round(share * (values.length - 1))];

/** Straight for the first link between two nodes, bowed for each further one, and a ring for a loop. */
function curve([x0, y0], [x1, y1], rank, loopSize) {
  if (!rank && !loopSize)
    return [
      [x0, y0],
      [x1, y1],
    ];
  return Array.from({ length: CURVE_STEPS + 1 }, (_, step) => {
    const t = step / CURVE_STEPS;
    if (loopSize) {
      const radius = (loopSize * (rank + 1)) / 10;
      return [x0 + radius * Math.sin(2 * Math.PI * t), y0 + radius * (Math.cos(2 * Math.PI * t) - 1)];
    }
    const bow = 4 * t * (1 - t) * BOW * rank;
    return [x0 + t * (x1 - x0) - bow * (y1 - y0), y0 + t * (y1 - y0) + bow * (x1 - x0)];
  });
}

function boxesOf({ start, points }) {
  const boxes = new Float64Array(4 * (start.length - 1));
  for (let link = 0; link < start.length - 1; link++) {
    boxes.set([Infinity, Infinity, -Infinity, -Infinity], 4 * link);
    for (let index = start[link]; index < start[link + 1]; index++) {
      const side = 4 * link + (index % 2);
      boxes[side] = Math.min(boxes[side], points[index]);
      boxes[side + 2] = Math.max(boxes[side + 2], points[index]);
    }
  }
  return boxes;
}

/** The box around all links, but for a few strays so far out that they would shrink the rest to a dot. */
function extentOf(boxes) {
  const sides = [0, 1, 2, 3].map((side) => boxes.filter((_, index) => index % 4 === side));
  const within = (share) => sides.map((values, side) => quantile(values, side < 2 ? share : 1 - share));
  const [whole, bulk] = [within(0), within(OUTLIER_SHARE)];
  const span = ([left, top, right, bottom]) => Math.max(right - left, bottom - top);
  return span(whole) > 3 * span(bulk) ? bulk : whole;
}

/** The box around some links. */
export const boxOf = ({ boxes }, links) =>
  [Math.min, Math.min, Math.max, Math.max].map((outer, side) =>
    links.reduce((edge, link) => outer(edge, boxes[4 * link + side]), boxes[4 * links[0] + side]),
  );

export const lineOf = ({ start, points }, link) => points.subarray(start[link], start[link + 1]);

/** Radians clockwise from north, of travel at a link's start or at its end. */
export function bearingOf(geometry, link, end) {
  const line = lineOf(geometry, link);
  const at = end === "start" ? 0 : line.length - 4;
  return Math.atan2(line[at + 2] - line[at], line[at + 1] - line[at + 3]);
}

export function touches({ boxes }, link, [left, top, right, bottom]) {
  const at = 4 * link;
  return boxes[at] <= right && boxes[at + 1] <= bottom && boxes[at + 2] >= left && boxes[at + 3] >= top;
}
