// Turns the mouse, touch and the keyboard into calls on the map.

const DRAG_THRESHOLD = 4;
const KEY_STEP = 60;
export const ZOOM_STEP = 1.6;

export function listen(surface, map) {
  const pointers = new Map();
  let travelled = 0;

  function position(event) {
    const { left, top } = surface.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** The middle of the fingers on the map, and how far apart they are. */
  function grip() {
    const [a, b = a] = pointers.values();
    return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
  }

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, position(event));
    travelled = pointers.size > 1 ? Infinity : 0;
    map.grab(pointers.size === 1 && position(event));
  });
  surface.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return map.hover(position(event));
    const before = grip();
    pointers.set(event.pointerId, position(event));
    const after = grip();
    travelled += Math.hypot(after.x - before.x, after.y - before.y);
    map.drag(after.x - before.x, after.y - before.y, after);
    if (before.spread && after.spread) map.zoom(after.spread / before.spread, after);
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < DRAG_THRESHOLD) map.click(position(event));
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => map.hover(null));
  surface.addEventListener("blur", () => map.hover(null));
  surface.addEventListener("dblclick", (event) => map.doubleClick(position(event)));
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      map.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), position(event)); // ctrlKey: a touchpad's pinch
    },
    { passive: false },
  );

  const thenAim = (move) => (event) => {
    move(event.shiftKey ? KEY_STEP / 6 : KEY_STEP);
    map.aim();
  };
  const keys = {
    ArrowLeft: thenAim((step) => map.pan(step, 0)),
    ArrowRight: thenAim((step) => map.pan(-step, 0)),
    ArrowUp: thenAim((step) => map.pan(0, step)),
    ArrowDown: thenAim((step) => map.pan(0, -step)),
    "+": thenAim(() => map.zoom(ZOOM_STEP)),
    "=": thenAim(() => map.zoom(ZOOM_STEP)),
    "-": thenAim(() => map.zoom(1 / ZOOM_STEP)),
    0: () => map.fit(),
    n: () => map.step(1),
    p: () => map.step(-1),
    j: () => map.aimAtNode(),
    " ": () => map.space(),
    Backspace: () => map.undo(),
    Enter: () => map.enter(),
    Escape: () => map.escape(),
  };
  surface.addEventListener("keydown", (event) => {
    const action = keys[event.key] ?? keys[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  });
}
