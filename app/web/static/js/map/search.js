// Finds a street, a link, a node or a cap by its name or id, and shows it on the map.

import { go, hrefWith, selecting } from "../address.js";
import { byId, h, show } from "../dom.js";
import { between, count } from "../format.js";
import { nodeName } from "../links.js";
import { currentScene } from "../scene.js";
import { soft } from "../widgets.js";

const MOST_FOUND = 8;
const indexes = new WeakMap(); // by drawing

const SPELLED_OUT = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i" }; // Unicode does not take these apart
const UMLAUT = /(?<=[aou])\u0308/g;

const folded = (text) => text.normalize("NFKD").toLowerCase();

/** Without case, accents, apostrophes, or the full stop of an abbreviation. */
const plain = (text) =>
  folded(text)
    .replace(/[\p{M}'‘’ʼ`]|(?<=\p{L})\.(?=\s|$)/gu, "")
    .replace(/\P{ASCII}/gu, (letter) => SPELLED_OUT[letter] ?? letter)
    .trim();

/** An entry is found by its plain `text`, and by that with each umlaut written as an e. */
const spellings = (name) => ({ exact: name, text: plain(name), other: plain(folded(name).replace(UMLAUT, "e")) });

function indexOf(drawing) {
  const { links, nodes, caps } = drawing.layout;
  const streets = Map.groupBy(links.id.keys(), (link) => links.name[link]);
  return [
    ...caps.map((cap) => ({ ...spellings(cap.id), cap })),
    ...[...streets].filter(([name]) => name).map(([name, members]) => ({ ...spellings(name), name, members })),
    ...nodes.id.map((id, node) => ({ ...spellings(id), node })),
    ...links.id.map((id, link) => ({ ...spellings(id), link })),
  ];
}

/** The text as typed first, then its other spellings, then its start, then a word's start, and then any part. */
function matches(drawing, query) {
  if (!indexes.has(drawing)) indexes.set(drawing, indexOf(drawing));
  const [wanted, ranks] = [plain(query), [[], [], [], [], []]];
  const words = wanted.split(/\s+/);
  for (const entry of wanted ? indexes.get(drawing) : []) {
    const text = [entry.text, entry.other].find((each) => words.every((word) => each.includes(word)));
    if (!text) continue;
    const fits = [entry.exact === query.trim(), text === wanted, text.startsWith(wanted), text.includes(` ${wanted}`)];
    ranks.at(fits.indexOf(true)).push(entry);
  }
  return ranks.flat().slice(0, MOST_FOUND);
}

/** `{ title, aside, choice, target }`. Of a street, the busiest link is selected, and all of it is shown. */
function described(scene, { cap, name, members, node, link }) {
  const { drawing, links: rows } = scene;
  const { links, nodes } = drawing.layout;
  if (cap) return { title: cap.id, aside: "Cap", choice: { cap: cap.id }, target: { links: cap.links } };
  if (node !== undefined) return { title: nodeName(scene, node), choice: { node: nodes.id[node] }, target: { node } };
  if (name) {
    const busiest = members.reduce((best, each) => (rows?.[each]?.flow > rows?.[best]?.flow ? each : best));
    return {
      title: name,
      aside: count(members.length, "link"),
      choice: { link: links.id[busiest] },
      target: { links: members },
    };
  }
  const own = drawing.linkAt(link);
  return {
    title: `Link ${own.link_id}`,
    aside: own.name || between(own.from_node, own.to_node),
    choice: { link: own.link_id },
    target: { links: [link] },
  };
}

export function listenToSearch(zoomTo) {
  const [input, list] = [byId("search"), byId("search-results")];
  let [found, active] = [[], 0];

  function display(open = true) {
    const option = ({ title, aside }, rank) =>
      h(
        "li",
        {
          id: `found-${rank}`,
          role: "option",
          class: "row",
          "aria-selected": String(rank === active),
          onclick: () => choose(rank),
        },
        h("span", { class: "clipped" }, title),
        aside && soft(aside),
      );
    list.hidden = !open || !input.value.trim();
    input.ariaExpanded = String(!list.hidden);
    show(
      list,
      found.length
        ? found.map(option)
        : h("li", { role: "option", "aria-disabled": "true", class: "soft" }, "Nothing has this name or id."),
    );
    if (list.hidden || !found.length) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", `found-${active}`);
  }
  function look() {
    const scene = currentScene();
    [found, active] = [
      scene.drawing ? matches(scene.drawing, input.value).map((entry) => described(scene, entry)) : [],
      0,
    ];
    display();
  }
  function choose(rank) {
    if (!found[rank]) return;
    const { choice, target } = found[rank];
    input.value = "";
    byId("map-surface").focus({ preventScroll: true });
    zoomTo(target);
    if (!currentScene().sketch) go(hrefWith(selecting(choice)));
  }
  const step = (by) => () => display((active = (active + by + found.length) % found.length || 0) >= 0);
  const keys = {
    ArrowDown: step(1),
    ArrowUp: step(-1),
    Enter: () => choose(active),
    Escape: () => look((input.value = "")),
  };
  input.addEventListener("input", look);
  input.addEventListener("focus", look);
  input.addEventListener("blur", () => display(false));
  input.addEventListener("keydown", (event) => keys[event.key] && [event.preventDefault(), keys[event.key]()]);
  list.addEventListener("pointerdown", (event) => event.preventDefault()); // the field keeps the focus until the click
}
