// The list of networks, each with its scenarios and the status of its latest run.

import { hrefOf } from "./address.js";
import { byId, h, update } from "./dom.js";
import { count, networkName, ownName } from "./format.js";
import { mark, STATUSES } from "./status.js";
import { refresh } from "./store.js";
import { note, soft } from "./widgets.js";

const MOST_LISTED = 200;
const FEWEST_TO_FILTER = 12;
const [menu, filter] = [byId("menu"), byId("network-filter")];

const setOpen = (open) => (menu.ariaExpanded = String(open));
menu.addEventListener("click", () => setOpen(menu.ariaExpanded === "false"));
filter.addEventListener("input", refresh);
byId("add").addEventListener("click", () => setOpen(false));
byId("sidebar").addEventListener("keydown", ({ key }) => key === "Escape" && [setOpen(false), menu.focus()]);
byId("main").addEventListener("pointerdown", () => setOpen(false));

export function renderSidebar({ catalogue, place, run }) {
  if (!catalogue) return;
  const wanted = filter.value.trim().toLowerCase();
  const matching = catalogue.ordered.filter((network) => networkName(network).toLowerCase().includes(wanted));
  const latest = new Map(catalogue.recentRuns.toReversed().map((each) => [each.network_id, each]));
  if (run && latest.get(run.network_id)?.id === run.id) latest.set(run.network_id, run); // it is polled more often
  const rows = matching.slice(0, MOST_LISTED).map((network) => ({
    id: network.id,
    name: ownName(network, catalogue.rootOf(network)),
    size: !network.parent_id && `${count(network.link_count, "link")} · ${count(network.od_pair_count, "pair")}`,
    status: latest.get(network.id)?.status,
    current: network.id === place.network,
  }));
  filter.hidden = catalogue.ordered.length < FEWEST_TO_FILTER && !wanted;
  update(byId("network-list"), [rows, matching.length, wanted], () => [
    h("ul", {}, rows.map(item)),
    !rows.length && note(wanted ? "No name matches." : "None yet."),
    matching.length > rows.length &&
      note(`And ${count(matching.length - rows.length, "older network")}: find them by name.`),
  ]);
}

function item({ id, name, size, status, current }) {
  const link = { href: hrefOf({ network: id }), "aria-current": current && "page", "data-key": id, title: name };
  return h(
    "li",
    { class: !size && "scenario" },
    h(
      "a",
      { ...link, onclick: () => setOpen(false) },
      h("span", { class: "name" }, name),
      status && mark(STATUSES[status]),
      size && soft(size),
    ),
  );
}
