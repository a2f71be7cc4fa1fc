// The map's camera and its hovered and selected links.

import { byId, show, update } from "../dom.js";
import { boxOf, touches } from "./geometry.js";
import { listen, ZOOM_STEP } from "./gestures.js";
import { drawLegend } from "./legend.js";
import { drawOverlay } from "./overlay.js";
import { createPicture } from "./picture.js";
import { boxAround, clamp, pick, toDrawing } from "./strokes.js";

const REACH = 10; // pixels between a pointer and the link that it means
const KEYBOARD_REACH = 40;
const ROOM_WHEN_REVEALED = 24; // pixels for a typical link, once the map has moved to one
const ROOM_TO_BE_SEEN = 8;
const SETTLE_MS = 250;
const LEAST_WIDTH = 50; // a narrower map is hidden, or collapsed for a moment by a full-page screenshot

/** A place is "x,y,span": the centre, and the length of drawing that the map's shorter side shows. */
export function createMap({ onChoose, onPlace }) {
  const surface = byId("map-surface");
  const picture = createPicture(byId("map-picture"));
  const state = { drawing: null, theme: null, view: null, selected: null, hovered: null, pointer: null };
  let size = { width: 0, height: 0 };
  let [place, content, frame, settling] = [null, null, 0, 0];
  let [clicked, toReveal] = [null, null];

  const centre = () => ({ x: size.width / 2, y: size.height / 2 });
  const shorterSide = () => Math.min(size.width, size.height);
  const linkAt = ({ x, y }, reach) => pick(state.drawing.geometry, state.theme.style.shares, view(), x, y, reach);

  function fitted() {
    const {
      extent: [left, top, right, bottom],
      spacing,
    } = state.drawing.geometry;
    const [across, down] = size.width < 600 ? [40, 48] : [72, 110]; // clear of the controls
    const scale = Math.min(
      Math.max(size.width - across, 50) / Math.max(right - left, spacing),
      Math.max(size.height - down, 50) / Math.max(bottom - top, spacing),
    );
    return { x: (left + right) / 2, y: (top + bottom) / 2, scale, ...size };
  }

  function view() {
    const [x, y, span] = place?.split(",").map(Number) ?? [];
    return Number.isFinite(x + y + span) && span > 0 ? { x, y, scale: shorterSide() / span, ...size } : fitted();
  }

  function redraw() {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      if (!state.drawing || !shorterSide()) return;
      if (toReveal !== null) reveal(toReveal);
      toReveal = null;
      state.view = view();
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

  function point(link, pointer) {
    Object.assign(state, { hovered: link, pointer });
    surface.classList.toggle("pointing", link !== null);
    redraw();
  }

  function reveal(link) {
    const { geometry } = state.drawing;
    const { x, y } = centre();
    const inSight = touches(geometry, link, boxAround(view(), x, y, 0.85 * x, 0.85 * y));
    if (inSight && geometry.spacing * view().scale >= ROOM_TO_BE_SEEN) return;
    const [left, top, right, bottom] = boxOf(geometry, link);
    const scale = Math.max(view().scale, ROOM_WHEN_REVEALED / geometry.spacing);
    moveTo({ x: (left + right) / 2, y: (top + bottom) / 2, scale });
  }

  const controls = {
    pan(dx, dy) {
      const { x, y, scale } = view();
      moveTo({ x: x - dx / scale, y: y - dy / scale, scale });
    },
    zoom(factor, { x, y } = centre()) {
      const scale = clamp(view().scale * factor, fitted().scale / 8, 5000 / state.drawing.geometry.spacing);
      const [heldX, heldY] = toDrawing(view(), x, y);
      moveTo({ x: heldX - (x - centre().x) / scale, y: heldY - (y - centre().y) / scale, scale });
    },
    fit: () => moveTo(null),
    hover: (pointer) => point(pointer && linkAt(pointer, REACH), pointer),
    aim: () => point(linkAt(centre(), KEYBOARD_REACH), null),
    step(direction) {
      const { ranking } = state.theme;
      const rank = ranking.indexOf(state.hovered ?? state.selected);
      const link = ranking.at(rank < 0 ? Math.min(direction, 0) : (rank + direction) % ranking.length);
      reveal(link);
      point(link, null);
    },
    choose: (pointer) => onChoose((clicked = pointer && linkAt(pointer, REACH))),
    chooseHovered: () => onChoose(state.hovered ?? linkAt(centre(), KEYBOARD_REACH)),
  };
  const whenDrawn = Object.fromEntries(
    Object.entries(controls).map(([name, action]) => [name, (...given) => state.drawing && action(...given)]),
  );
  listen(surface, whenDrawn);
  byId("zoom-in").addEventListener("click", () => whenDrawn.zoom(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => whenDrawn.zoom(1 / ZOOM_STEP));
  byId("zoom-fit").addEventListener("click", whenDrawn.fit);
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
      show(byId("map-overlay"));
      byId("map-tooltip").classList.remove("shown");
      byId("map-scale").hidden = true;
    },
    show({ drawing, theme, selected, at }) {
      if (drawing !== state.drawing) [content, state.hovered] = [{ geometry: drawing.geometry }, null];
      if (theme !== state.theme) content = { ...content, style: theme.style };
      if (!settling) place = at;
      // The map moves to a link that was chosen elsewhere, unless a shared address says where to look.
      const chosen = drawing === state.drawing ? selected !== state.selected && selected !== clicked : !at;
      if (chosen || drawing !== state.drawing) toReveal = chosen ? selected : null;
      Object.assign(state, { drawing, theme, selected });
      redraw();
    },
  };
}

/** Rounds to far less than a pixel, which keeps the address short. */
const tidy = (scale) => (value) => Number(value.toFixed(clamp(Math.ceil(Math.log10(scale)) + 2, 0, 100)));
