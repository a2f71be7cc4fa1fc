// The cordon or screenline that is being drawn, and the links that cross it.

import { go, hrefWith, selecting, viewing } from "../address.js";
import { byId } from "../dom.js";
import { acrossCordon, acrossScreenline, bearingsAcross } from "../map/crossings.js";
import { refresh } from "../store.js";

let sketch = null;
let known = {};

const isComplete = ({ closed, corners }) => corners.length >= (closed ? 3 : 2);

/** A `closed` line is a cordon. */
export function startSketch(network, closed) {
  sketch = { network, closed, corners: [], finished: false, direction: closed ? 1 : 0 };
  go(hrefWith({ ...selecting({}), ...viewing(null) }));
  byId("map-surface").focus();
}

/** `direction` is 1 for inbound or to the line's right, −1 for the other way, and 0 for both. */
export function changeSketch({ add, move, to, undo, finish, cancel, direction = sketch?.direction }) {
  if (!sketch || (add && sketch.finished)) return;
  let { corners, finished } = sketch;
  if (add) corners = [...corners, add];
  if (to) corners = corners.with(move, to);
  if (undo) [corners, finished] = [corners.slice(0, -1), false];
  if (finish) finished = isComplete(sketch);
  sketch = cancel ? null : { ...sketch, corners, finished, direction };
  refresh();
  if (finish && finished) byId("sketch").querySelector("input[name=capacity]")?.focus();
}

/** With its `links`, the names of its `directions`, and whether it is `complete`. */
export function sketchOn({ network, drawing }) {
  if (sketch?.network !== network.id) sketch = null;
  if (!sketch || !drawing) return null;
  if (known.sketch === sketch && known.drawing === drawing) return known.crossed;
  const { closed, corners, direction } = sketch;
  const complete = isComplete(sketch);
  const across = complete ? (closed ? acrossCordon : acrossScreenline)(drawing.geometry, corners) : [];
  const links = [...across.keys()].filter(
    (link) => link < network.link_count && across[link] && across[link] !== -direction,
  );
  const directions = closed || !complete ? ["Inbound", "Outbound"] : bearingsAcross(corners);
  known = { sketch, drawing, crossed: { ...sketch, complete, links, directions } };
  return known.crossed;
}
