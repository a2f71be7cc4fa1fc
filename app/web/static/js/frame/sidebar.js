// The networks as families: each with its scenarios and studies under it, and the status of its latest run.

import { hrefOf } from "../address.js";
import { usualBase } from "../catalogue.js";
import { byId, h, icon, update } from "../dom.js";
import { count, networkName, ownName } from "../format.js";
import { isUnfinished, mark, STATUSES } from "../status.js";
import { refresh } from "../store.js";
import { studyName } from "../study/view.js";
import { note, soft } from "../widgets.js";

const MOST_LISTED = 200;
const FEWEST_TO_FILTER = 12;
const [menu, filter] = [byId("menu"), byId("network-filter")];

const setOpen = (open) => (menu.ariaExpanded = String(open));
menu.addEventListener("click", () => setOpen(menu.ariaExpanded === "false"));
filter.addEventListener("input", refresh);
byId("add").addEventListener("click", () => setOpen(false));
byId("sidebar").addEventListener("keydown", ({ key }) => key === "Escape" && [setOpen(false), menu.focus()]);
byId("main").addEventListener("pointerdown", () => setOpen(false));

export function renderSidebar({ catalogue, place, run, study }) {
  if (!catalogue) return;
  const wanted = filter.value.trim().toLowerCase();
  // A study stands for its steps, but for one that is on show or has scenarios of its own.
  const parents = new Set(catalogue.ordered.map(({ parent_id: id }) => id));
  const own = catalogue.ordered.filter(({ id, study_id }) => !study_id || id === place.network || parents.has(id));
  const matching = own.filter((network) => networkName(network).toLowerCase().includes(wanted));
  const latest = new Map(catalogue.recentRuns.toReversed().map((each) => [each.network_id, each]));
  if (run && latest.get(run.network_id)?.id === run.id) latest.set(run.network_id, run); // it is polled more often
  const inStudy = place.view === "study" ? study?.id : null;
  const rows = matching.slice(0, MOST_LISTED).map((network) => ({
    id: network.id,
    parent: network.parent_id,
    href: hrefOf({ network: network.id, base: usualBase(catalogue, network)?.id }),
    name: ownName(network, catalogue.byId.get(network.parent_id)),
    size: !network.parent_id && `${count(network.link_count, "link")} · ${count(network.od_pair_count, "pair")}`,
    status: latest.get(network.id)?.status,
    current: network.id === place.network && !inStudy,
  }));
  const listed = new Set(rows.map(({ id }) => id));
  const studies = catalogue.studies
    .filter(({ network_id: id }) => listed.has(id))
    .toReversed()
    .map((each) => ({
      id: each.id,
      parent: each.network_id,
      href: hrefOf({ network: each.network_id, study: each.id, view: "study" }),
      name: studyName(each),
      isStudy: true,
      status: isUnfinished(each.id === study?.id ? study : each) && "running",
      current: each.id === inStudy,
    }));
  filter.hidden = own.length < FEWEST_TO_FILTER && !wanted;
  const children = Map.groupBy([...studies, ...rows], ({ parent }) => (listed.has(parent) ? parent : null));
  update(byId("network-list"), [rows, studies, matching.length, wanted], () => [
    family(children, null),
    !rows.length && note(wanted ? "No name matches." : "None yet."),
    matching.length > rows.length &&
      note(`And ${count(matching.length - rows.length, "older network")}: find them by name.`),
  ]);
}

function family(children, parent) {
  const item = ({ id, href, name, size, status, current, isStudy }) =>
    h(
      "li",
      {},
      h(
        "a",
        { href, "aria-current": current && "page", "data-key": id, title: name, onclick: () => setOpen(false) },
        h(
          "span",
          { class: "name" },
          isStudy && h("span", { role: "img", "aria-label": "Study:" }, icon("curve")),
          name,
        ),
        status && mark(STATUSES[status]),
        size && soft(size),
      ),
      family(children, id),
    );
  return children.has(parent) && h("ul", {}, children.get(parent).map(item));
}
