// Links of one name, joined end to end, since a name is mostly longer on the screen than one link is.

const known = new WeakMap(); // by geometry

/** `{ name, points, links, box }` of each street; links [segment] is the link that each segment belongs to. */
export function streetsOf(geometry) {
  if (!known.has(geometry)) known.set(geometry, joined(geometry));
  return known.get(geometry);
}

function joined(geometry) {
  const { names, tail, head } = geometry;
  const byName = new Map(); // name -> node -> the links that end there, one for each two-way road
  const other = (link, node) => (tail[link] === node ? head[link] : tail[link]);
  names.forEach((name, link) => {
    if (!name || tail[link] === head[link]) return;
    const ends = byName.get(name) ?? byName.set(name, new Map()).get(name);
    if (ends.get(tail[link])?.some((each) => other(each, tail[link]) === head[link])) return;
    for (const node of [tail[link], head[link]]) ends.set(node, [...(ends.get(node) ?? []), link]);
  });

  const [streets, used] = [[], new Uint8Array(names.length)];
  for (const [name, ends] of byName) {
    // From the dead ends first, so that a street is walked in one piece.
    const starts = [...ends.keys()].sort((a, b) => ends.get(a).length - ends.get(b).length);
    const unused = (node) => ends.get(node).find((link) => !used[link]);
    for (const start of starts)
      while (unused(start) !== undefined) {
        const steps = [];
        for (let node = start, link; (link = unused(node)) !== undefined; node = other(link, node)) {
          used[link] = 1;
          steps.push([link, tail[link] === node]);
        }
        streets.push({ name, ...lineOf(geometry, steps) });
      }
  }
  return streets;
}

function lineOf({ start, points: all }, steps) {
  const [points, links, box] = [[], [], [Infinity, Infinity, -Infinity, -Infinity]];
  for (const [link, forwards] of steps) {
    const size = start[link + 1] - start[link];
    for (let index = points.length ? 2 : 0; index < size; index += 2) {
      const at = start[link] + (forwards ? index : size - 2 - index);
      if (points.length) links.push(link);
      points.push(all[at], all[at + 1]);
    }
  }
  points.forEach((value, index) => {
    box[index % 2] = Math.min(box[index % 2], value);
    box[2 + (index % 2)] = Math.max(box[2 + (index % 2)], value);
  });
  return { points, links, box };
}
