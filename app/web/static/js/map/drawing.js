// A network's layout, made ready to draw. A link is known by its position in the layout, as in a run's table of links.

import { geometryOf } from "./geometry.js";

export function drawingOf(layout) {
  const { nodes, links } = layout;
  return {
    layout,
    size: links.id.length,
    geometry: geometryOf(layout),
    metresPerUnit: layout.metres_per_unit,
    index: new Map(links.id.map((id, link) => [id, link])),
    linkAt: (link) => ({
      link_id: links.id[link],
      name: links.name[link],
      from_node: nodes.id[links.tail[link]],
      to_node: nodes.id[links.head[link]],
      capacity: links.capacity[link],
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
