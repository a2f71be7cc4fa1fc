// A colouring, turned into what the painter, the overlay and the legend need.

import { h } from "../dom.js";
import { brief, linkName, withUnit } from "../format.js";
import { linkFacts, linkPlace } from "../links.js";
import { facts } from "../widgets.js";
import { largest } from "./colourings.js";
import { STRONG } from "./palette.js";

const CLOSED = { colour: STRONG, dashed: true };
const CLOSED_SHARE = 0.2;
const LABEL_CANDIDATES = 300;
const MOST_LABELS = 12;

const descending = (values) => [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));

export function themeOf(scene, colouring, key) {
  const { drawing, links, comparison, units } = scene;
  const { title, values, scale, widths, widthTitle, tollsMarked = true } = colouring;
  const everyLink = (Kind, valueOf) => Kind.from({ length: drawing.size }, (_, link) => valueOf(link));
  const isClosed = (link) => comparison?.items[link].status === "closed";
  const tolls = everyLink(Array, (link) => (tollsMarked && links?.[link]?.toll) || null);
  const full = widthTitle ? largest(widths) : 1;
  const closed = [...tolls.keys()].filter(isClosed);

  const labels = colouring.labels ?? { values: tolls, text: (toll) => `Toll ${withUnit(brief(toll), units.cost)}` };
  const labelled = descending(labels.values)
    .slice(0, LABEL_CANDIDATES)
    .filter((link) => labels.values[link] && !isClosed(link));
  return {
    key,
    style: {
      inks: [...scale.inks, CLOSED],
      inkOf: everyLink(Uint8Array, (link) => (isClosed(link) ? scale.inks.length : scale.inkOf(values[link]))),
      shares: everyLink(Float32Array, (link) => (isClosed(link) ? CLOSED_SHARE : widths[link] / (full || 1))),
      haloed: Uint8Array.from(tolls, Boolean),
    },
    ranking: [...new Set([...closed, ...labelled, ...descending(widths)])],
    labels: [
      ...closed.slice(0, LABEL_CANDIDATES).map((link) => ({ link, text: "Closed" })),
      ...labelled.map((link) => ({ link, text: labels.text(labels.values[link], link) })),
    ],
    mostLabels: labels.most ?? MOST_LABELS,
    legend: {
      colours: { title, key: scale.key },
      widths: widthTitle && { title: widthTitle, full },
      marks: [
        tolls.some(Boolean) && { kind: "haloed", label: "Tolled" },
        closed.length && { kind: "dashed", label: "Closed" },
      ].filter(Boolean),
    },
    describe(link) {
      const own = drawing.linkAt(link);
      return [
        h("strong", {}, linkName(own)),
        h("div", { class: "soft" }, linkPlace(own)),
        facts(linkFacts(scene, link)),
      ];
    },
  };
}
