// A network's layout, made ready to draw. A link is known by its position in the layout, as in a run's table of links.

import { boxOf, geometryOf } from "./geometry.js";

export function drawingOf(layout) {
  const { nodes, links } = layout;
  const geometry = geometryOf(layout);
  const [entering, leaving] = [links.head, links.tail].map((ends) => Map.groupBy(ends.keys(), (link) => ends[link]));
  const { from_link: from, to_link: to, penalty } = layout.turns;
  const penalties = new Map(penalty.map((byClass, turn) => [`${from[turn]} ${to[turn]}`, byClass]));
  const offCourse = (link, other) =>
    boxOf(geometry, [link]).reduce((sum, edge, side) => sum + Math.abs(edge - geometry.boxes[4 * other + side]), 0);
  return {
    layout,
    geometry,
    size: links.id.length,
    metresPerUnit: layout.metres_per_unit,
    index: new Map(links.id.map((id, link) => [id, link])),
    nodeIndex: new Map(nodes.id.map((id, node) => [id, node])),
    entering: (node) => entering.get(node) ?? [],
    leaving: (node) => leaving.get(node) ?? [],
    /** For each class; null for a ban. */
    penaltiesOf: (fromLink, toLink) => penalties.get(`${fromLink} ${toLink}`) ?? [0],
    /** The other direction of a two-way road: of the links that run back, the one that lies closest. */
    reverseOf: (link) =>
      (leaving.get(links.head[link]) ?? [])
        .filter((other) => other !== link && links.head[other] === links.tail[link])
        .sort((a, b) => offCourse(link, a) - offCourse(link, b))[0],
    linkAt: (link) => ({
      link_id: links.id[link],
      name: links.name[link],
      from_node: nodes.id[links.tail[link]],
      to_node: nodes.id[links.head[link]],
      capacity: links.capacity[link],
      practical_capacity: links.practical_capacity[link],
      posted_toll: links.posted_toll[link],
    }),
  };
}

/** The drawing followed by the links that only the base has, which is the order of a comparison's rows. */
export function withClosedLinks(drawing, base) {
  const layout = structuredClone(drawing.layout);
  const [{ nodes, links }, { nodes: oldNodes, links: oldLinks }] = [layout, base.layout];
  const nodeIndex = new Map(nodes.id.map((id, node) => [id, node]));
  function sameNode(old) {
    const id = oldNodes.id[old];
    if (!nodeIndex.has(id)) {
      nodeIndex.set(id, nodes.id.length);
      for (const column of Object.keys(nodes)) nodes[column].push(oldNodes[column][old]);
    }
    return nodeIndex.get(id);
  }
  oldLinks.id.forEach((id, old) => {
    if (drawing.index.has(id)) return;
    const [tail, head] = [oldLinks.tail[old], oldLinks.head[old]].map(sameNode);
    const [dx, dy] = ["x", "y"].map((axis) => nodes[axis][tail] - oldNodes[axis][oldLinks.tail[old]]);
    const own = { tail, head, shape: oldLinks.shape[old]?.map(([x, y]) => [x + dx, y + dy]) ?? null };
    for (const column of Object.keys(links)) links[column].push(column in own ? own[column] : oldLinks[column][old]);
  });
  return drawingOf(layout);
}
