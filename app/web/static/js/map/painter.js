// A worker that paints the map, labels and all. The page only moves the last picture, so nothing holds up a drag.

import { paint } from "./painting.js";

const canvas = new OffscreenCanvas(1, 1);
const context = canvas.getContext("2d");
const held = {};
let last = null; // the view and the labels of the last picture, while its style lasts

onmessage = ({ data }) => {
  Object.assign(held, data);
  const { view } = data;
  if (!view) return (last = null);
  [canvas.width, canvas.height] = [view.width, view.height].map((side) => Math.round(side * view.density));
  last = { view, labels: paint(context, held, last?.view.scale === view.scale ? moved(last, view) : []) };
  const picture = canvas.transferToImageBitmap();
  postMessage({ picture, view, labels: last.labels.map(({ kind, text }) => ({ kind, text })) }, [picture]);
};

function moved({ view: old, labels }, view) {
  const shift = (axis, side) => (old[axis] - view[axis]) * view.scale + (view[side] - old[side]) / 2;
  return labels.map((label) => ({ ...label, x: label.x + shift("x", "width"), y: label.y + shift("y", "height") }));
}
