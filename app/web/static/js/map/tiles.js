// The background map. Where there is one, the drawing is in Web Mercator metres, so its tiles are plain squares.

import { h } from "../dom.js";
import { boxAround, clamp, toScreen } from "./strokes.js";

const WORLD = 2 * Math.PI * 6_378_137; // metres round the equator
const TILE = 256;
const DEEPEST_ZOOM = 19;

/** `{ url, left, top, size }` of each tile in a view, in its pixels. */
export function tilesIn(template, view) {
  const zoom = clamp(Math.round(Math.log2((WORLD * view.scale) / TILE)), 0, DEEPEST_ZOOM);
  const [count, tiles] = [2 ** zoom, []];
  const [across, down] = [view.width / 2, view.height / 2];
  const [west, north, east, south] = boxAround(view, across, down, across, down).map((edge) =>
    Math.floor((edge / WORLD + 0.5) * count),
  );
  for (let y = Math.max(north, 0); y <= Math.min(south, count - 1); y++)
    for (let x = west; x <= east; x++) {
      const [left, top] = toScreen(view, (x / count - 0.5) * WORLD, (y / count - 0.5) * WORLD);
      const numbers = { z: zoom, x: ((x % count) + count) % count, y };
      const url = template.replace(/\{([zxy])\}/g, (_, name) => numbers[name]);
      tiles.push({ url, left, top, size: (WORLD / count) * view.scale });
    }
  return tiles;
}

// Public tile servers refuse a request that does not say which site it is for.
export const tileImage = (url, more) => h("img", { alt: "", referrerpolicy: "strict-origin", ...more, src: url });

/** Keeps an element filled with the tiles of a view. They are placed in shares of it, so that it may be printed smaller. */
export function layTiles(layer, template, view) {
  const old = new Map([...layer.children].map((image) => [image.getAttribute("src"), image]));
  for (const { url, left, top, size } of template ? tilesIn(template, view) : []) {
    const image =
      old.get(url) ?? layer.appendChild(tileImage(url, { onerror: ({ target }) => (target.hidden = true) }));
    old.delete(url);
    const share = (pixels, side) => `${(100 * pixels) / view[side]}%`;
    // Half a pixel more, or a hairline would show between two tiles.
    const [width, height] = ["width", "height"].map((side) => share(size + 0.5, side));
    Object.assign(image.style, { left: share(left, "width"), top: share(top, "height"), width, height });
  }
  for (const image of old.values()) image.remove();
}
