// A colouring, turned into what the painter, the overlay and the legend need.

import { h } from "../dom.js";
import { brief, linkName, withUnit } from "../format.js";
import { linkFacts, linkPlace, nodeFacts, nodeName, ownToll } from "../links.js";
import { price } from "../units.js";
import { facts } from "../widgets.js";
import { COLOURINGS, largest, ofLimits } from "./colourings.js";
import { outlineOf } from "./crossings.js";
import { STRONG } from "./palette.js";

export const LABEL_KINDS = { names: "Street names", volumes: "Volumes", ids: "Zones and nodes" };
const CLOSED = { colour: STRONG, dashed: true };
const CLOSED_SHARE = 0.2;
const CALLOUT_CANDIDATES = 300;
const MOST_CALLOUTS = 12;
const MOST_OUTLINES = 20;

const descending = (values) => [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));

/** The colourings that a scene has the figures for, and the one to show. */
export function colouringsOf(scene) {
  const offered = scene.links ? Object.keys(COLOURINGS).filter((name) => COLOURINGS[name].offered(scene)) : [];
  return { offered, chosen: offered.includes(scene.place.colour) ? scene.place.colour : offered[0] };
}

export function themeOf(scene, chosen, key) {
  const { drawing, links, comparison, units, place } = scene;
  const colouring = chosen ? COLOURINGS[chosen].build(scene) : ofLimits(scene);
  const { title, values, scale, widths, widthTitle, volumes, discs, tollsMarked = true } = colouring;
  const everyLink = (Kind, valueOf) => Kind.from({ length: drawing.size }, (_, link) => valueOf(link));
  const isClosed = (link) => comparison?.items[link].status === "closed";
  const tolls = everyLink(Array, (link) => (tollsMarked && links?.[link] && ownToll(links[link])) || null);
  const full = widthTitle ? largest(widths) : 1;
  const closed = [...tolls.keys()].filter(isClosed);
  const widestFirst = descending(widths);
  const outlines = outlinesOf(scene);
  const hidden = place.hide?.split(",") ?? [];

  const callouts = colouring.callouts ?? { values: tolls, text: (toll) => `Toll ${price(toll, units)}` };
  const called = descending(callouts.values)
    .slice(0, CALLOUT_CANDIDATES)
    .filter((link) => callouts.values[link] && !isClosed(link));
  return {
    key,
    lengthUnit: units.length,
    tiles: drawing.layout.basemap?.url,
    credit: drawing.layout.basemap?.attribution,
    style: {
      inks: [...scale.inks, CLOSED],
      inkOf: everyLink(Uint8Array, (link) => (isClosed(link) ? scale.inks.length : scale.inkOf(values[link]))),
      shares: everyLink(Float32Array, (link) => (isClosed(link) ? CLOSED_SHARE : widths[link] / (full || 1))),
      haloed: Uint8Array.from(tolls, Boolean),
      widestFirst: Uint32Array.from(widestFirst),
      volumes: volumes && Float64Array.from(volumes, Number),
      signed: colouring.signed,
      discs: discs?.items,
      outlines,
      callouts: [
        ...closed.slice(0, CALLOUT_CANDIDATES).map((link) => ({ link, text: "Closed" })),
        ...called.map((link) => ({ link, text: callouts.text(callouts.values[link], link) })),
      ],
      mostCallouts: callouts.most ?? MOST_CALLOUTS,
      shown: Object.fromEntries(Object.keys(LABEL_KINDS).map((kind) => [kind, !hidden.includes(kind)])),
    },
    ranking: [...new Set([...closed, ...called, ...widestFirst])],
    legend: {
      colours: { title, key: discs?.key ?? scale.key },
      sizes: discs ?? (widthTitle && { title: widthTitle, full }),
      marks: [
        outlines.some(({ joined }) => joined) && { kind: "capped", label: "Cap" },
        tolls.some(Boolean) && { kind: "haloed", label: "Tolled" },
        closed.length && { kind: "dashed", label: "Closed" },
      ].filter(Boolean),
    },
    describe({ links: [link] = [], node }) {
      if (link === undefined) return [h("strong", {}, nodeName(scene, node)), facts(nodeFacts(scene, node))];
      const own = drawing.linkAt(link);
      return [
        h("strong", {}, linkName(own)),
        h("div", { class: "soft" }, linkPlace(own)),
        facts(linkFacts(scene, link)),
      ];
    },
  };
}

function outlinesOf({ drawing, caps, units }) {
  return drawing.layout.caps.slice(0, MOST_OUTLINES).map(({ id, capacity, links, weights }) => {
    const row = caps?.find(({ cap_id }) => cap_id === id);
    const limit = `at most ${withUnit(brief(capacity), !weights && units.flow)}`;
    const figure = !row ? limit : row.price > 0 ? price(row.price, units) : "no charge";
    const outline = outlineOf(drawing.geometry, links);
    return { ...outline, joined: outline.joined && !weights, text: `${id.slice(0, 24)}: ${figure}` };
  });
}

/** What a still map needs: the scene's drawing in the colouring asked for, or else in the one on show. */
export const themed = (scene, colouring = colouringsOf(scene).chosen) => ({
  drawing: scene.drawing,
  theme: themeOf(scene, colouring),
});
