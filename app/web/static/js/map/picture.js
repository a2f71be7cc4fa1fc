// The canvas under the map: it shows the painter's last picture, moved to fit the view until a new one arrives.

import { h, update } from "../dom.js";

const MARGIN = 0.2; // painted beyond each edge, as a share of the view, so that a drag uncovers no blank

/** The page's security policy admits no script address but one that a named policy vouches for. */
function painterAddress() {
  const createScriptURL = () => new URL("painter.js", import.meta.url).href;
  return (globalThis.trustedTypes?.createPolicy("painter", { createScriptURL }) ?? { createScriptURL }).createScriptURL(
    "",
  );
}

export function createPicture(canvas) {
  const painter = new Worker(painterAddress(), { type: "module" });
  const context = canvas.getContext("bitmaprenderer");
  let [wanted, painted] = [null, null];
  let [busy, restyled, obsolete] = [false, false, false];

  /** Asks for a new picture if the last one will not do, and the painter is free. */
  function order() {
    const needed = wanted && (restyled || !covers());
    canvas.dataset.painted = Boolean(wanted) && !needed && !busy;
    if (busy || !needed) return;
    [busy, restyled] = [true, false];
    const margin = [wanted.width, wanted.height].map((side) => Math.round(side * MARGIN));
    const [width, height] = [wanted.width + 2 * margin[0], wanted.height + 2 * margin[1]];
    painter.postMessage({ view: { ...wanted, width, height, margin, density: Math.min(devicePixelRatio, 2) } });
  }

  function place() {
    if (!painted) return;
    const zoom = wanted.scale / painted.scale;
    const left = (painted.x - wanted.x) * wanted.scale + (wanted.width - zoom * painted.width) / 2;
    const top = (painted.y - wanted.y) * wanted.scale + (wanted.height - zoom * painted.height) / 2;
    const sharp = (offset) => Math.round(offset * devicePixelRatio) / devicePixelRatio; // between pixels it would blur
    canvas.style.transform = `translate(${sharp(left)}px, ${sharp(top)}px) scale(${zoom})`;
  }

  /** Whether the last picture, moved, still fills the view at the right scale. */
  function covers() {
    if (painted?.scale !== wanted.scale || painted.dark !== wanted.dark) return false;
    const slack = (axis, side) =>
      painted[side] - wanted[side] - 2 * Math.abs(painted[axis] - wanted[axis]) * wanted.scale;
    return slack("x", "width") > MARGIN * wanted.width && slack("y", "height") > MARGIN * wanted.height;
  }

  painter.onmessage = ({ data }) => {
    if (obsolete) data.picture.close();
    else {
      painted = data.view;
      Object.assign(canvas, { width: data.picture.width, height: data.picture.height, hidden: false });
      Object.assign(canvas.style, {
        width: `${canvas.width / painted.density}px`,
        height: `${canvas.height / painted.density}px`,
      });
      context.transferFromImageBitmap(data.picture);
      place();
      describe(data.labels);
    }
    busy = obsolete = false;
    order();
  };

  /** A canvas's children are what a screen reader finds in it. */
  function describe(labels) {
    const texts = labels.filter(({ kind }) => ["cap", "callout"].includes(kind)).map(({ text }) => text);
    update(canvas, texts, () => texts.map((text) => h("p", {}, text)));
  }

  return {
    clear() {
      [wanted, painted, obsolete, canvas.hidden, canvas.dataset.painted] = [null, null, busy, true, false];
    },
    /** `content` is a new geometry, a new style or both; leave it out where only the view changed. */
    show(view, content) {
      wanted = view;
      if (content) painter.postMessage(content);
      restyled ||= Boolean(content);
      place();
      order();
    },
  };
}
