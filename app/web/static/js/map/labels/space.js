// The part of a picture that labels have taken.
// A box is { x, y, dx, dy, width, height }: its centre, the unit vector along its text, and its size, in pixels.

const CELL = 64;

/** Half of a box's shadow on the unit vector (x, y). */
const reach = ({ dx, dy, width, height }, x, y) =>
  (width * Math.abs(dx * x + dy * y) + height * Math.abs(dx * y - dy * x)) / 2;

/** Two rectangles are apart if their shadows on one of their four sides are. */
function apart(a, b, gap) {
  const parted = (x, y) => Math.abs((a.x - b.x) * x + (a.y - b.y) * y) > reach(a, x, y) + reach(b, x, y) + gap;
  return parted(a.dx, a.dy) || parted(-a.dy, a.dx) || parted(b.dx, b.dy) || parted(-b.dy, b.dx);
}

export function within(box, [left, top, right, bottom]) {
  const [across, down] = [reach(box, 1, 0), reach(box, 0, 1)];
  return box.x - across >= left && box.y - down >= top && box.x + across <= right && box.y + down <= bottom;
}

export function createSpace({ width, height }) {
  const columns = Math.ceil(width / CELL) + 1;
  const cells = Array.from({ length: columns * (Math.ceil(height / CELL) + 1) }, () => []);

  function cellsOf(box, gap) {
    const [across, down, found] = [reach(box, 1, 0) + gap, reach(box, 0, 1) + gap, []];
    const [first, last] = [Math.max(box.x - across, 0), Math.min(box.x + across, width)];
    for (let row = Math.floor(Math.max(box.y - down, 0) / CELL); row * CELL <= Math.min(box.y + down, height); row++)
      for (let column = Math.floor(first / CELL); column * CELL <= last; column++)
        found.push(cells[row * columns + column]);
    return found;
  }

  return {
    /** Whether the box lies in the picture, and at least `gap` pixels from every other. */
    fits: (box, gap) =>
      within(box, [0, 0, width, height]) &&
      cellsOf(box, gap).every((cell) => cell.every((other) => apart(box, other, gap))),
    take: (box) => cellsOf(box, 0).forEach((cell) => cell.push(box)),
  };
}
