// How each kind of label looks, and so how much room it takes.

import { CAP, GROUND, LETTERING, PAPER, PLAIN, shade, STRONG } from "../palette.js";

export const FONT = "Inter, system-ui, sans-serif";
const KINDS = {
  cap: { font: "650 12px", height: 22, padding: 8, colour: PAPER, plate: CAP, longest: 48 },
  callout: { font: "600 11.5px", height: 20, padding: 6, colour: PAPER, plate: STRONG, longest: 40 },
  zone: { font: "600 11px", height: 14, padding: 2, colour: STRONG, longest: 22 },
  street: { font: "italic 400 11px", height: 14, padding: 2, colour: LETTERING, longest: 32 },
  volume: { font: "600 10px", height: 12, padding: 2, colour: STRONG, longest: 16 },
  node: { font: "500 10px", height: 16, padding: 5, colour: LETTERING, plate: PAPER, rim: PLAIN, longest: 16 },
};
const MOST_WIDTHS_KEPT = 50_000;
const ruler = new OffscreenCanvas(1, 1).getContext("2d");
const widths = new Map();

/** A level label, `{ kind, text, width, height, dx, dy }`, that has no place yet. */
export function lettered(kind, words) {
  const { font, height, padding, longest } = KINDS[kind];
  const text = words.length > longest ? `${words.slice(0, longest - 1)}…` : words;
  const key = kind + text;
  if (!widths.has(key)) {
    if (widths.size > MOST_WIDTHS_KEPT) widths.clear();
    ruler.font = `${font} ${FONT}`;
    widths.set(key, Math.max(ruler.measureText(text).width + 2 * padding, height));
  }
  return { kind, text, width: widths.get(key), height, dx: 1, dy: 0 };
}

export function drawLabels(context, labels, { density, dark }) {
  Object.assign(context, { textAlign: "center", textBaseline: "middle" });
  context.setLineDash([]);
  for (const [kind, { font, colour, plate, rim }] of Object.entries(KINDS)) {
    const [lettering, filling, edge] = [colour, plate ?? GROUND, rim ?? GROUND].map((each) => shade(each, dark));
    Object.assign(context, { font: `${font} ${FONT}`, strokeStyle: edge, lineWidth: plate ? 1 : 3 });
    for (const { text, x, y, dx, dy, width, height } of labels.filter((label) => label.kind === kind)) {
      context.setTransform(...[dx, dy, -dy, dx, x, y].map((value) => value * density));
      if (plate) {
        context.beginPath();
        context.roundRect(-width / 2, -height / 2, width, height, rim ? height / 2 : 5);
        context.fillStyle = filling;
        context.fill();
        context.stroke();
      } else context.strokeText(text, 0, 0.5);
      context.fillStyle = lettering;
      context.fillText(text, 0, 0.5);
    }
  }
  context.setTransform(density, 0, 0, density, 0, 0);
}
