// Chooses the labels of one picture. Each takes the first of its places that is still free, or is left out, so that none
// lies over another. The most telling kinds choose first.

import { signed, volume } from "../../format.js";
import { boxAround, discScale, midway, toScreen } from "../strokes.js";
import { lettered } from "./lettering.js";
import { createSpace, within } from "./space.js";
import { streetsOf } from "./streets.js";

const GAPS = { cap: 4, callout: 4, zone: 7, street: 9, volume: 6, node: 3 }; // pixels kept clear around a new label
const ROOM_FOR_ZONES = 120; // pixels for a typical link
const ROOM_FOR_VOLUMES = 60;
const ROOM_FOR_NODE_IDS = 170;
const FEW_NODES = 40; // in so small a network, the ids are how one finds one's way
const FEW_ZONES = 30;
const LARGEST_DISCS = 8; // are named even where the zones lie too close for all to be
const SHORTEST_WITH_VOLUME = 64; // pixels of a link
const SAME_NAME_APART = 320;
const STEP_ALONG_STREET = 28;
const STRAIGHT = 0.99; // the chord under a name, as a share of the road's length there
const PIXELS_FOR_A_NAME = 16_000; // of the picture's area, so that a city seen whole names only its main roads

/**
 * `strokes` [link] is `{ line, width }` of each link in the picture. `kept` are the labels of the last picture at this
 * scale, which hold their places, so that none jumps during a drag.
 */
export function placeLabels({ geometry, style, view, strokes }, kept = []) {
  const [space, labels, keys] = [createSpace(view), [], new Set()];
  function place(key, candidates, gap) {
    const label = candidates.find((each) => space.fits(each, gap ?? GAPS[each.kind]));
    if (!label) return false;
    space.take(label);
    keys.add(key);
    return labels.push({ ...label, key });
  }
  const sheet = { geometry, style, view, strokes, space, labels, keys, place, room: geometry.spacing * view.scale };
  callouts(sheet, new Map(kept.map((label) => [label.key, label])));
  for (const label of kept) if (!["cap", "callout"].includes(label.kind)) place(label.key, [label], 1);
  if (style.discs) keepOffDiscs(sheet);
  if (style.shown.ids) zones(sheet);
  if (style.shown.ids && geometry.nodes.id.length <= FEW_NODES) nodeIds(sheet);
  if (style.shown.names) streetNames(sheet);
  if (style.shown.volumes && style.volumes && sheet.room > ROOM_FOR_VOLUMES) volumes(sheet);
  if (style.shown.ids && sheet.room > ROOM_FOR_NODE_IDS) nodeIds(sheet);
  return labels;
}

/** A label `away` pixels to the right of a point on a line, turned with the line but never upside down. */
function alongside(label, { x, y, dx, dy }, away) {
  const sense = dx < 0 || (dx === 0 && dy > 0) ? -1 : 1;
  return { ...label, x: x - dy * away, y: y + dx * away, dx: sense * dx, dy: sense * dy };
}

const around = (label, [x, y], away) =>
  [
    [0, -1],
    [0, 1],
    [1, 0],
    [-1, 0],
  ].map(([across, down]) => ({
    ...label,
    x: x + across * (away + label.width / 2),
    y: y + down * (away + label.height / 2),
  }));

/** What the colouring is about, such as prices: only the first few in sight, and none over another's link. */
function callouts({ geometry, style, view, strokes, space, place }, kept) {
  const [left, top] = view.margin ?? [0, 0];
  const sight = [left + 2, top + 2, view.width - left - 2, view.height - top - 2];
  const dot = ({ x, y }) => ({ x, y, dx: 1, dy: 0, width: 2, height: 2 });
  const put = (key, places) => {
    const seen = places.filter((each) => within(each, sight));
    return place(key, [kept.get(key) ?? [], seen].flat());
  };
  const anchors = style.callouts
    .filter(({ link }) => strokes[link])
    .map(({ link, text }) => ({ ...midway(strokes[link].line), link, text }))
    .filter((anchor) => within(dot(anchor), sight));
  for (const anchor of anchors.slice(0, style.mostCallouts)) space.take(dot(anchor));

  style.outlines.forEach(({ points, text }, cap) => {
    const corners = points.map((point) => toScreen(view, ...point)).sort((a, b) => a[1] - b[1]);
    const label = lettered("cap", text);
    const places = corners.slice(0, 40).flatMap((corner) => around(label, corner, 9));
    put(`cap ${cap}`, places);
  });
  const streets = new Set(); // one change on a street stands for the rest of it
  let placed = 0;
  for (const { link, text, x, y, dx, dy } of anchors) {
    const [label, thickness] = [lettered("callout", text), strokes[link].width];
    const away = thickness / 2 + 7 + (Math.abs(dy) * label.width + Math.abs(dx) * label.height) / 2;
    const sides = [away, -away - thickness].map((across) => ({ ...label, x: x - dy * across, y: y + dx * across }));
    if ((style.signed && streets.has(geometry.names[link])) || !put(`callout ${link}`, sides)) continue;
    if (geometry.names[link] && text !== "Closed") streets.add(geometry.names[link]);
    if (++placed === style.mostCallouts) break;
  }
}

function keepOffDiscs({ geometry, style, view, space }) {
  const radiusOf = discScale(geometry, view, style.discs.length);
  for (const { node, share } of style.discs) {
    const [x, y] = toScreen(view, geometry.nodes.x[node], geometry.nodes.y[node]);
    const side = 1.6 * radiusOf(share); // most of the disc, so that its own name still fits beside it
    if (inside(view, [x, y]) && side > 5) space.take({ x, y, dx: 1, dy: 0, width: side, height: side });
  }
}

function zones({ geometry, style, view, room, keys, place }) {
  const { nodes } = geometry;
  const named = style.discs?.map(({ node }) => node) ?? nodes.zones;
  const few = named.length <= FEW_ZONES;
  if (!few && room < ROOM_FOR_ZONES && !style.discs) return;
  named.forEach((node, rank) => {
    if (keys.has(`node ${node}`) || (style.discs && !few && room < ROOM_FOR_ZONES && rank >= LARGEST_DISCS)) return;
    const at = toScreen(view, nodes.x[node], nodes.y[node]);
    if (!inside(view, at)) return;
    const away = 3 + (style.discs ? discScale(geometry, view, named.length)(style.discs[rank].share) : 1);
    const name = nodes.id[node].replace(/^\d+$/, "Zone $&"); // a bare number would pass for a volume
    place(`node ${node}`, around(lettered("zone", name), at, away), few || style.discs ? 2 : undefined);
  });
}

const inside = (view, [x, y]) => x > 0 && y > 0 && x < view.width && y < view.height;

function nodeIds({ geometry: { nodes }, view, keys, place }) {
  nodes.id.forEach((id, node) => {
    const [x, y] = toScreen(view, nodes.x[node], nodes.y[node]);
    if (inside(view, [x, y]) && !keys.has(`node ${node}`)) place(`node ${node}`, [{ ...lettered("node", id), x, y }]);
  });
}

function volumes({ style, strokes, keys, place }) {
  for (const link of style.widestFirst) {
    const value = style.volumes[link];
    if (!strokes[link] || !value || keys.has(`volume ${link}`)) continue;
    const { line, width } = strokes[link];
    const middle = midway(line);
    if (middle.length < SHORTEST_WITH_VOLUME) continue;
    const label = lettered("volume", style.signed ? signed(value, volume) : volume(value));
    const spots = [middle, ...(middle.length > 3 * label.width ? [midway(line, 0.27), midway(line, 0.73)] : [])];
    place(
      `volume ${link}`,
      spots.map((spot) => alongside(label, spot, width / 2 + label.height / 2 + 1)),
    );
  }
}

function streetNames({ geometry, style, view, strokes, labels, place }) {
  const [left, top, right, bottom] = boxAround(view, view.width / 2, view.height / 2, view.width / 2, view.height / 2);
  const weight = ({ links }) => links.reduce((most, link) => Math.max(most, style.shares[link]), 0);
  const streets = streetsOf(geometry)
    .filter(({ box }) => box[0] < right && box[1] < bottom && box[2] > left && box[3] > top)
    .filter(({ box }) => Math.hypot(box[2] - box[0], box[3] - box[1]) * view.scale > STEP_ALONG_STREET)
    .map((street) => [weight(street), street])
    .sort((a, b) => b[0] - a[0]);
  const written = labels.filter(({ kind }) => kind === "street");
  const most = (view.width * view.height) / PIXELS_FOR_A_NAME;
  for (const [, street] of streets) {
    if (written.length >= most) return;
    const label = lettered("street", street.name);
    const namesakes = written.filter(({ text }) => text === label.text);
    for (const spot of straightStretches(street, view, label.width)) {
      if (namesakes.some(({ x, y }) => Math.hypot(x - spot.x, y - spot.y) < SAME_NAME_APART)) continue;
      const width = strokes[spot.link]?.width ?? 1;
      const away = (geometry.twoWay[spot.link] ? width + 1 : width / 2) + label.height / 2 + 1;
      const above = spot.dx < 0 ? away : -away;
      if (!place("street", [alongside(label, spot, above), alongside(label, spot, -above)])) continue;
      written.push(labels.at(-1));
      namesakes.push(labels.at(-1));
    }
  }
}

/** Places in the picture where a street runs straight for `width` pixels, from its middle outwards. */
function* straightStretches({ points, links }, view, width) {
  const ends = [0]; // [point]: pixels from the street's start
  for (let index = 2; index < points.length; index += 2)
    ends.push(
      ends.at(-1) + view.scale * Math.hypot(points[index] - points[index - 2], points[index + 1] - points[index - 1]),
    );
  function at(distance) {
    let [low, high] = [0, ends.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (ends[middle] <= distance) low = middle;
      else high = middle;
    }
    const share = (distance - ends[low]) / (ends[high] - ends[low] || 1);
    const [x, y] = [0, 1].map((axis) => points[2 * low + axis] * (1 - share) + points[2 * high + axis] * share);
    return [...toScreen(view, x, y), links[low]];
  }
  const half = ends.at(-1) / 2;
  for (let offset = 0; offset + width / 2 <= half; offset += STEP_ALONG_STREET)
    for (const centre of offset ? [half - offset, half + offset] : [half]) {
      const [x, y, link] = at(centre);
      if (!inside(view, [x, y])) continue;
      const [[x0, y0], [x1, y1]] = [at(centre - width / 2), at(centre + width / 2)];
      const chord = Math.hypot(x1 - x0, y1 - y0);
      if (chord > STRAIGHT * width) yield { x, y, link, dx: (x1 - x0) / chord, dy: (y1 - y0) / chord };
    }
}
