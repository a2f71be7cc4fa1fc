// A network's units, and prices: in money wherever there is one value of time, and in cost units elsewhere.

import { brief, listed, MISSING, number, withUnit } from "./format.js";

const SAME_PRICE = 5e-3; // a range narrower than this share of its top is what a solver leaves at its tolerance
const decimals = (most) => new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: most });
const [cents, tenthsOfCents] = [2, 3].map(decimals);

/** With classes, a flow counts passenger-car units. Where they value money differently, a price has no one amount. */
export function unitsOf({ units, classes }, tollWeight) {
  const flow = classes.length ? "pcu" : "veh";
  const times = (first, second) => second && `${first}·${second}`;
  const weights = new Set(classes.length ? classes.map((each) => each.toll_weight ?? tollWeight) : [tollWeight]);
  return {
    ...units,
    flow,
    money: units.currency ?? "money",
    totalCost: times(flow, units.cost),
    revenue: times("veh", units.cost),
    distance: times("veh", units.length),
    valuesMoney: [...weights].some(Boolean),
    tollWeight: weights.size === 1 ? [...weights][0] : 0,
    classWeights: weights.size > 1 ? classes.map((each) => [each.id, each.toll_weight ?? tollWeight]) : [],
  };
}

/** `[size, unit]` to write a total in: nobody sums a network's travel in feet or metres. */
export const forTotals = (unit) => ({ "veh·ft": [5280, "veh·mi"], "veh·m": [1000, "veh·km"] })[unit] ?? [1, unit];

export const inMoney = (cost, { tollWeight }) => (tollWeight && cost != null ? cost / tollWeight : cost);

export const priceUnit = (units) => (units.tollWeight ? units.money : units.cost);

export const revenueUnit = (units) => (units.tollWeight ? units.money : units.revenue);

/** A price without its unit. Money has its cents, and three digits: with fewer, price × flow misses the revenue. */
export function amount(cost, units) {
  const value = inMoney(cost, units);
  const size = Math.abs(value);
  if (!units.tollWeight || value == null || size >= 100) return brief(value);
  if (size < 0.1) return number(Number(value.toPrecision(3)));
  return (size < 1 ? tenthsOfCents : cents).format(value).replace("-", "−");
}

/** A currency's sign goes before the figure, and its name after. */
export function withMoney(text, { currency }) {
  if (text === MISSING) return text;
  return /^\p{Sc}$/u.test(currency)
    ? text.replace(/^[+−]?/, (sign) => sign + currency)
    : `${text} ${currency ?? "in money"}`;
}

const withPriceUnit = (text, units) => (units.tollWeight ? withMoney(text, units) : withUnit(text, units.cost));

export const price = (cost, units) => withPriceUnit(amount(cost, units), units);

/** `[class, charge]` in money, where the classes value it differently. No charge moves one that gives it no weight. */
export const classCharges = (cost, units) =>
  units.classWeights.map(([id, tollWeight]) => [id, tollWeight ? price(cost, { ...units, tollWeight }) : null]);

/** The same in words, or null where one charge holds for all. */
export function chargesInWords(cost, units) {
  const words = classCharges(cost, units).map(([id, charge]) => `${charge ?? "no value of time"} for ${id}`);
  return cost > 0 && words.length ? listed(words) : null;
}

export const OWN_CHARGES = "The classes value money differently, so each needs its own charge.";

/** Of a sum over vehicles. */
export function revenue(cost, units) {
  if (!units.tollWeight) return withUnit(number(cost), units.revenue);
  const money = inMoney(cost, units);
  return withMoney(Math.abs(money) < 100 ? amount(cost, units) : number(Math.round(money)), units);
}

/** The other prices that give the same flows, or null where the price is unique or its range was not asked for. */
export function priceRange(least, most, units) {
  if (least == null || (most != null && most - least <= SAME_PRICE * most)) return null;
  return most == null ? `${price(least, units)} or more` : `${price(least, units)} to ${price(most, units)}`;
}

/** All that the trips from a zone pay, in cost units. Posted tolls count where money has one weight. */
export const paidBy = (zone, { tollWeight }) => zone.toll_paid + tollWeight * zone.posted_toll_paid;
