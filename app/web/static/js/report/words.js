// What a run asks and answers, in sentences.

import { count, listed, number, withUnit } from "../format.js";
import { ownToll } from "../links.js";
import { shortfall } from "../panel/run.js";
import { isOptimum } from "../status.js";
import { chargesInWords, OWN_CHARGES, price, revenue } from "../units.js";

const CAPS_NAMED = 3;

export function questionOf({ drawing, network, run, comparison, units }) {
  const { caps } = drawing.layout;
  const named = caps
    .slice(0, CAPS_NAMED)
    .map(({ id, capacity, weights }) => `“${id}” to ${withUnit(number(capacity), !weights && units.flow)}`);
  const others = caps.length - named.length;
  const limits = network.capacitated_link_count;
  const held = [
    ...named,
    others > 0 && `${count(others, "more cap")} to ${others > 1 ? "their limits" : "its limit"}`,
    limits > 0 && `${count(limits, "link")} to ${limits > 1 ? "their hard capacities" : "its hard capacity"}`,
  ].filter(Boolean);
  if (held.length) return `What must be charged to hold ${listed(held)}, and who pays?`;
  if (isOptimum(run)) return "Which flows have the least total cost?";
  return comparison ? "What happens to the traffic?" : "Where does the traffic go?";
}

export function answerOf({ run, links, caps = [], drawing, units }) {
  if (run.infeasibility) return ["No charge can do it. ", shortfall(run)];
  if (!links) return run.message;
  function ofCap({ cap_id: id, price: cost }, rank) {
    if (!(cost > 0)) return `“${id}” needs no charge.`;
    const each = `${price(cost, units)} for each ${drawing.layout.caps[rank].weights ? "unit" : "crossing"}`;
    const charges = chargesInWords(cost, units);
    return charges ? `“${id}” takes a price of ${each}: ${charges}.` : `“${id}” takes a charge of ${each}.`;
  }
  const tolls = links
    .map(ownToll)
    .filter(Boolean)
    .sort((a, b) => a - b);
  const [least, most] = [tolls[0], tolls.at(-1)].map((toll) => price(toll, units));
  const { toll_revenue: cost, toll_revenue_money: money } = run.summary;
  const byClass = units.classWeights.length > 0;
  const earned = byClass && money != null ? revenue(money, { ...units, tollWeight: 1 }) : revenue(cost, units);
  const sentences = [
    ...caps.slice(0, CAPS_NAMED).map(ofCap),
    tolls.length > 0 &&
      `${count(tolls.length, "full link")} ${tolls.length > 1 ? "take tolls" : "takes a toll"} of ${least === most ? most : `${least} to ${most}`}.`,
    cost > 0 && byClass && OWN_CHARGES,
    cost > 0 && `In the modelled period, the revenue is ${earned}.`,
  ].filter(Boolean);
  const beyond = links.some((link) => link.posted_toll > 0) ? " beyond the posted tolls" : "";
  return sentences.join(" ") || `No limit holds any traffic back, so no charge is needed${beyond}.`;
}
