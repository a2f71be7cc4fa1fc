// What can be taken away as a file.

import { address } from "./address.js";
import { download, Problem, route, save } from "./api.js";
import { openDialog, submitButton } from "./dialogs/dialog.js";
import { h } from "./dom.js";
import { fileStem, moment, networkName } from "./format.js";
import { mapImage } from "./map/still.js";
import { themed } from "./map/theme.js";
import { hasTables, STATUSES } from "./status.js";
import { field } from "./widgets.js";

export const CRS_HINT = "Its EPSG code, such as EPSG:27700. Longitude and latitude are EPSG:4326.";

export async function saveImage(scene) {
  const { network, run, base, comparison } = scene;
  if (!scene.drawable) throw new Problem(409, { title: "The map has not loaded yet." });
  const subtitle = [
    comparison && `Against ${networkName({ name: base.network_name })}`,
    run ? `${STATUSES[run.status].title}, ${moment(run.created_at)}` : "Not solved",
  ];
  const image = await mapImage(themed(scene), {
    at: address().at,
    title: networkName(network),
    subtitle: subtitle.filter(Boolean).join(" · "),
  });
  save(image, `${fileStem(network)}.png`);
}

export const saveWorkbook = ({ network, run, base }) =>
  download(route("runs", run.id, "workbook", { base: hasTables(base) ? base.id : null }), `${fileStem(network)}.xlsx`);

export const saveDefinition = ({ network }) =>
  download(route("networks", network.id, "definition"), `${fileStem(network)}.json`);

/** `routeWith(crs)` is the table's address. A network that does not say where on earth it lies has the user say so. */
export async function saveGeoJson({ network, catalogue }, routeWith, fileName) {
  try {
    await download(routeWith(null), fileName);
  } catch (problem) {
    if (network.crs || problem.status !== 409) throw problem;
    const slot = `wardrop.crs.${catalogue.rootOf(network).id}`;
    const input = h("input", {
      value: sessionStorage.getItem(slot),
      required: true,
      autofocus: true,
      placeholder: "EPSG:…",
      spellcheck: "false",
    });
    openDialog({
      title: "Where is this network?",
      content: [
        h("p", {}, "GeoJSON holds longitude and latitude, and the network’s files did not name their system."),
        field("Coordinate system", input, CRS_HINT),
      ],
      buttons: submitButton("Download"),
      failure: "The download failed",
      submit: () =>
        download(routeWith(asCrs(input.value)), fileName).then(() => sessionStorage.setItem(slot, input.value)),
    });
  }
}

export const asCrs = (text) => text.trim().replace(/^\d+$/, "EPSG:$&");
