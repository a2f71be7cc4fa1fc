// The map's camera, what the pointer and the keyboard point at, and the corners of a line that is being drawn.

import { byId, show, update } from "../dom.js";
import { boxOf, touches } from "./geometry.js";
import { listen, ZOOM_STEP } from "./gestures.js";
import { drawLegend } from "./legend.js";
import { drawOverlay } from "./overlay.js";
import { createPicture } from "./picture.js";
import { boxAround, clamp, pick, pickNode, ROOM_FOR_NODES, toDrawing, toScreen, viewOf } from "./strokes.js";
import { layTiles } from "./tiles.js";

const REACH = 10; // pixels between a pointer and the link or corner that it means
const NODE_REACH = 7;
const KEYBOARD_REACH = 40;
const ROOM_WHEN_REVEALED = 24; // pixels for a typical link, once the map has moved to one
const ROOM_WHEN_FOUND = 90;
const ROOM_TO_BE_SEEN = 8;
const SETTLE_MS = 250;
const LEAST_WIDTH = 50; // a narrower map is hidden, or collapsed for a moment by a full-page screenshot
const darkness = matchMedia("(prefers-color-scheme: dark)");

/** A place is "x,y,span": the centre, and the length of drawing that the map's shorter side shows. */
export function viewAt(place, { extent, spacing }, size, spare) {
  const [x, y, span] = place?.split(",").map(Number) ?? [];
  const given = Number.isFinite(x + y + span) && span > 0;
  return given
    ? { x, y, scale: Math.min(size.width, size.height) / span, ...size }
    : viewOf(extent, spacing, size, spare);
}

/** A target is `{ links }` or `{ node }`. */
export function createMap({ onChoose, onPlace, onSketch }) {
  const surface = byId("map-surface");
  const picture = createPicture(byId("map-picture"));
  const state = { drawing: null, theme: null, view: null, marks: [], sketch: null, hovered: null, pointer: null };
  let size = { width: 0, height: 0 };
  let [place, content, frame, settling] = [null, null, 0, 0];
  let [selected, clicked, pendingMove, heldCorner] = [null, null, null, -1];

  const centre = () => ({ x: size.width / 2, y: size.height / 2 });
  const shorterSide = () => Math.min(size.width, size.height);
  const spare = () => (size.width < 600 ? [40, 48] : [72, 110]); // clear of the controls
  const view = (at = place) => viewAt(at, state.drawing.geometry, size, spare());

  function nodeAt({ x, y }, reach, among = state.drawing.geometry.nodes.id.keys()) {
    const node = pickNode(state.drawing.geometry, among, view(), x, y, reach);
    return node === null ? null : { node };
  }

  function linkAt({ x, y }, reach) {
    const link = pick(state.drawing.geometry, state.theme.style.shares, view(), x, y, reach);
    return link === null ? null : { links: [link] };
  }

  function targetAt(pointer, reach) {
    const zones = state.theme.style.discs?.map(({ node }) => node);
    const nodesDrawn = state.drawing.geometry.spacing * view().scale > ROOM_FOR_NODES;
    return (
      (zones && nodeAt(pointer, 1.5 * reach, zones)) ||
      (nodesDrawn && nodeAt(pointer, NODE_REACH)) ||
      linkAt(pointer, reach)
    );
  }

  function redraw() {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      if (!state.drawing || !shorterSide()) return;
      pendingMove?.();
      pendingMove = null;
      state.view = { ...view(), dark: darkness.matches };
      layTiles(byId("map-tiles"), state.theme.tiles, state.view);
      picture.show(state.view, content);
      content = null;
      drawOverlay(state);
      drawLegend(state);
    });
  }

  function moveTo(target) {
    place = target && [target.x, target.y, shorterSide() / target.scale].map(tidy(target.scale)).join();
    state.hovered = null;
    clearTimeout(settling);
    settling = setTimeout(() => {
      settling = 0;
      onPlace(place);
    }, SETTLE_MS);
    redraw();
  }

  function point(target, pointer) {
    Object.assign(state, { hovered: target, pointer });
    surface.classList.toggle("pointing", target !== null);
    redraw();
  }

  /** Moves the map to a target, as far in as shows it whole and gives a typical link at most `room` pixels. */
  function frameOn({ links, node }, room) {
    const { geometry } = state.drawing;
    const [x, y] = [geometry.nodes.x[node], geometry.nodes.y[node]];
    const whole = viewOf(links ? boxOf(geometry, links) : [x, y, x, y], geometry.spacing / 100, size, [160, 160]);
    moveTo({ ...whole, scale: Math.min(whole.scale, Math.max(view().scale, room / geometry.spacing)) });
  }

  function reveal(target) {
    const [{ geometry }, { x, y }] = [state.drawing, centre()];
    const sight = boxAround(view(), x, y, 0.85 * x, 0.85 * y);
    const links = target.links ?? [...state.drawing.entering(target.node), ...state.drawing.leaving(target.node)];
    const inSight = links.some((link) => touches(geometry, link, sight));
    if (!inSight || geometry.spacing * view().scale < ROOM_TO_BE_SEEN) frameOn(target, ROOM_WHEN_REVEALED);
  }

  const cornerAt = ({ x, y }) =>
    state.sketch?.corners.findIndex((corner) => {
      const [across, down] = toScreen(view(), ...corner);
      return Math.hypot(across - x, down - y) < REACH;
    }) ?? -1;

  /** A click on a corner that is there already, as the second of a double click is, ends the line. */
  const addCorner = (pointer) =>
    onSketch(cornerAt(pointer) < 0 ? { add: toDrawing(view(), pointer.x, pointer.y) } : { finish: true });

  const choose = (target) => onChoose((clicked = target));
  const controls = {
    grab: (pointer) => (heldCorner = pointer ? cornerAt(pointer) : -1),
    drag(dx, dy, pointer) {
      if (heldCorner < 0 || !state.sketch) controls.pan(dx, dy);
      else onSketch({ move: heldCorner, to: toDrawing(view(), pointer.x, pointer.y) });
    },
    pan(dx, dy) {
      const { x, y, scale } = view();
      moveTo({ x: x - dx / scale, y: y - dy / scale, scale });
    },
    zoom(factor, { x, y } = centre()) {
      const scale = clamp(view().scale * factor, view(null).scale / 8, 5000 / state.drawing.geometry.spacing);
      const [heldX, heldY] = toDrawing(view(), x, y);
      moveTo({ x: heldX - (x - centre().x) / scale, y: heldY - (y - centre().y) / scale, scale });
    },
    doubleClick: (pointer) => state.sketch || controls.zoom(ZOOM_STEP, pointer),
    fit: () => moveTo(null),
    hover: (pointer) => state.sketch || point(pointer && targetAt(pointer, REACH), pointer),
    aim: () => state.sketch || point(linkAt(centre(), KEYBOARD_REACH), null),
    aimAtNode: () => state.sketch || point(nodeAt(centre(), shorterSide()), null),
    step(direction) {
      const { ranking } = state.theme;
      const rank = ranking.indexOf((state.hovered ?? selected)?.links?.[0]);
      const target = { links: [ranking.at(rank < 0 ? Math.min(direction, 0) : (rank + direction) % ranking.length)] };
      reveal(target);
      point(target, null);
    },
    click: (pointer) => (state.sketch ? addCorner(pointer) : choose(targetAt(pointer, REACH))),
    space: () => state.sketch && addCorner(centre()),
    undo: () => state.sketch && onSketch({ undo: true }),
    enter: () =>
      state.sketch ? onSketch({ finish: true }) : choose(state.hovered ?? linkAt(centre(), KEYBOARD_REACH)),
    escape: () => (state.sketch ? onSketch({ cancel: true }) : choose(null)),
  };
  const whenDrawn = Object.fromEntries(
    Object.entries(controls).map(([name, action]) => [name, (...given) => state.drawing && action(...given)]),
  );
  listen(surface, whenDrawn);
  byId("zoom-in").addEventListener("click", () => whenDrawn.zoom(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => whenDrawn.zoom(1 / ZOOM_STEP));
  byId("zoom-fit").addEventListener("click", whenDrawn.fit);
  darkness.addEventListener("change", redraw);
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width >= LEAST_WIDTH) size = { width: contentRect.width, height: contentRect.height };
    redraw();
  }).observe(surface);

  return {
    clear() {
      clearTimeout(settling);
      Object.assign(state, { drawing: null, theme: null });
      settling = 0;
      picture.clear();
      for (const part of ["legend", "map-tooltip"]) update(byId(part), null, () => null);
      for (const part of ["map-overlay", "map-underlay", "map-tiles"]) show(byId(part));
      byId("map-tooltip").classList.remove("shown");
      byId("map-scale").hidden = true;
    },
    show({ drawing, theme, target, marks, sketch, at }) {
      const [same, differs] = [drawing === state.drawing, (other) => JSON.stringify(target) !== JSON.stringify(other)];
      if (!same) [content, state.hovered, pendingMove] = [{ geometry: drawing.geometry }, null, null];
      if (theme !== state.theme) content = { ...content, style: theme.style };
      if (!settling) place = at;
      // The map moves to what was chosen elsewhere, unless a shared address says where to look.
      if (target && (same ? differs(selected) && differs(clicked) : !at)) pendingMove ??= () => reveal(target);
      if (sketch) state.hovered = null;
      surface.classList.toggle("sketching", Boolean(sketch));
      selected = target;
      Object.assign(state, { drawing, theme, marks, sketch });
      redraw();
    },
    zoomTo(target) {
      pendingMove = () => frameOn(target, ROOM_WHEN_FOUND);
      redraw();
    },
  };
}

/** Rounds to far less than a pixel, which keeps the address short. */
const tidy = (scale) => (value) => Number(value.toFixed(clamp(Math.ceil(Math.log10(scale)) + 2, 0, 100)));
