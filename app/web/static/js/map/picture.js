// The canvas under the map: it shows the painter's last picture, moved to fit the view until a new one arrives.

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
  let [busy, outdated, obsolete] = [false, false, false];

  function order() {
    outdated = busy;
    if (busy) return;
    busy = true;
    const [width, height] = [wanted.width, wanted.height].map((side) => side + 2 * Math.round(side * MARGIN));
    painter.postMessage({ view: { ...wanted, width, height, density: Math.min(devicePixelRatio, 2) } });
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
    if (painted?.scale !== wanted.scale) return false;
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
    }
    busy = obsolete = false;
    if (outdated) order();
    canvas.dataset.painted = !busy;
  };

  return {
    clear() {
      [painted, obsolete, outdated, canvas.hidden, canvas.dataset.painted] = [null, busy, false, true, false];
    },
    /** `content` is a new geometry, a new style or both; leave it out where only the view changed. */
    show(view, content) {
      wanted = view;
      if (content) painter.postMessage(content);
      place();
      if (!content && !busy && covers()) return;
      canvas.dataset.painted = false;
      order();
    },
  };
}
