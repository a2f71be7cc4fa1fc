// A map that does not move: in the report, in the preview of an import, and as an image to save.

import { h } from "../dom.js";
import { FONT } from "./labels/lettering.js";
import { legendFigures, legendOf } from "./legend.js";
import { viewAt } from "./map.js";
import { scaleBar } from "./overlay.js";
import { paint } from "./painting.js";
import { CAP, GROUND, LETTERING, NEUTRAL, PAPER, shade, STRONG } from "./palette.js";
import { layTiles, tileImage, tilesIn } from "./tiles.js";

const DENSITY = 2;
const SPARE = [48, 56];
const IMAGE = { width: 1200, height: 800 };
const [HEAD, FOOT, EDGE] = [68, 104, 24]; // pixels of an image above its map, below it, and beside its text
const TILE_PATIENCE_MS = 8000;
const TILE_OPACITY = 0.55; // as in the style sheet

function canvasOf({ width, height }) {
  const canvas = h("canvas", { width: width * DENSITY, height: height * DENSITY });
  return [canvas, canvas.getContext("2d")];
}

function painted({ drawing, theme }, view) {
  const [canvas, context] = canvasOf(view);
  paint(context, { geometry: drawing.geometry, style: theme.style, view });
  if (drawing.metresPerUnit) {
    const { text, width } = scaleBar({ drawing, theme }, view);
    const [left, base] = [view.width - 14 - width, view.height - 12];
    write(context, text, left + width / 2, base - 8, "11px", shade(LETTERING, view.dark), "center");
    context.fillRect(left, base, width, 2);
  }
  return canvas;
}

const stillView = ({ drawing }, at, size, dark = false) => ({
  ...viewAt(at, drawing.geometry, size, SPARE),
  density: DENSITY,
  dark,
});

/** `shown` has a drawing and a theme. */
export function stillMap(shown, { at, size, dark, label, legend = true }) {
  const view = stillView(shown, at, size, dark);
  const tiles = h("div", { class: "tiles" });
  layTiles(tiles, shown.theme.tiles, view);
  return h(
    "div",
    { class: "still" },
    h("div", { class: "still-map", role: "img", "aria-label": label }, tiles, painted(shown, view)),
    legend && h("div", { class: "legend" }, legendFigures(legendOf({ ...shown, view }))),
    shown.theme.credit && h("p", { class: "soft" }, shown.theme.credit),
  );
}

function write(context, text, x, y, font, fillStyle, textAlign = "left") {
  Object.assign(context, { font: `${font} ${FONT}`, fillStyle, textAlign, textBaseline: "middle" });
  context.fillText(text, x, y, context.canvas.width / DENSITY - 2 * EDGE);
  return context.measureText(text).width;
}

/** A PNG of the map on a light ground, with a title above it and the legend below. */
export async function mapImage(shown, { at, title, subtitle }) {
  const view = stillView(shown, at, IMAGE);
  const [canvas, context] = canvasOf({ width: view.width, height: HEAD + view.height + FOOT });
  context.scale(DENSITY, DENSITY);
  const fill = (colour, ...box) => Object.assign(context, { fillStyle: shade(colour) }).fillRect(...box);
  fill(GROUND, 0, HEAD, view.width, view.height);
  const tiles = await loadedTiles(shown.theme.tiles, view);
  context.globalAlpha = TILE_OPACITY;
  for (const { image, left, top, size } of tiles) context.drawImage(image, left, HEAD + top, size, size);
  context.globalAlpha = 1;
  context.drawImage(painted(shown, view), 0, HEAD, view.width, view.height);
  fill(PAPER, 0, 0, view.width, HEAD);
  fill(PAPER, 0, HEAD + view.height, view.width, FOOT);
  write(context, title, EDGE, 26, "650 19px", shade(STRONG));
  write(context, subtitle, EDGE, 49, "12.5px", shade(LETTERING));
  const credit = tiles.length ? shown.theme.credit : null;
  if (credit)
    write(context, credit, view.width - EDGE, HEAD + view.height + FOOT - 12, "10px", shade(LETTERING), "right");
  drawLegend(context, legendOf({ ...shown, view }), HEAD + view.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/** A tile server that does not allow other sites to read its tiles leaves the image with a plain ground. */
async function loadedTiles(template, view) {
  const patience = new Promise((_, reject) => setTimeout(reject, TILE_PATIENCE_MS));
  patience.catch(() => {});
  const loads = (template ? tilesIn(template, view) : []).map(async (tile) => {
    const image = tileImage(tile.url, { crossorigin: "anonymous" });
    await Promise.race([image.decode(), patience]);
    return { ...tile, image };
  });
  return (await Promise.allSettled(loads)).flatMap(({ value }) => value ?? []);
}

function drawLegend(context, parts, top) {
  let left = EDGE;
  for (const { title, kind, entries } of parts) {
    const titleEnd = left + write(context, title, left, top + 20, "600 12px", shade(STRONG));
    for (const entry of entries) {
      context.font = `11.5px ${FONT}`;
      const width = Math.max(context.measureText(entry.label).width + 12, 52);
      drawSample(context, kind, entry, left, top + 54, width - 3);
      write(
        context,
        entry.label,
        left + width / 2,
        top + (kind === "discs" ? 90 : 74),
        "11.5px",
        shade(LETTERING),
        "center",
      );
      left += width;
    }
    left = Math.max(left, titleEnd) + 32;
  }
}

function drawSample(context, part, { colour = LETTERING, size = 9, kind }, left, y, width) {
  const line = (lineWidth, ink, dashes = [], inset = 0) => {
    Object.assign(context, { lineWidth, strokeStyle: shade(ink), lineCap: inset ? "round" : "butt" });
    context.setLineDash(dashes);
    context.beginPath();
    context.moveTo(left + inset, y);
    context.lineTo(left + width - inset, y);
    context.stroke();
  };
  if (part === "discs") line(size, colour, [], width / 2 - 0.01);
  else if (kind === "haloed") [STRONG, PAPER, NEUTRAL].forEach((ink, layer) => line([11, 7, 5][layer], ink, [], 9));
  else if (kind) line(3, kind === "capped" ? CAP : STRONG, [5, 4]);
  else line(size, colour);
}
