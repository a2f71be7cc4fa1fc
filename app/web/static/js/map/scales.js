// From values to colours. A scale is { inks, inkOf(value), key }: `key` lists the legend's entries, and a later ink is
// painted over an earlier one.

import { brief, roundedDown, signed } from "../format.js";
import { quantile } from "./geometry.js";
import { BLUES, NEUTRAL, ORANGES } from "./palette.js";

// A value that the solver holds at a bound, such as a load of 100%, may lie this share below it.
const HAIR = 1e-4;
const TOP_CLASS_STARTS_AT = 0.9; // of the values in order, so that one extreme link does not flatten the rest

const classOf = (bounds, value) => bounds.findLastIndex((bound) => value >= bound * (1 - HAIR)) + 1;

/** Classes parted by `bounds`. A null value is grey, and is named `nothing` in the legend. */
export function stepped(bounds, ramp, nothing, format = brief) {
  const colours = ramp.slice(-bounds.length - 1);
  const label = (step) => {
    if (!bounds.length) return "Any";
    if (step === 0) return `< ${format(bounds[0])}`;
    return step === bounds.length
      ? `≥ ${format(bounds.at(-1))}`
      : `${format(bounds[step - 1])}–${format(bounds[step])}`;
  };
  return {
    inks: [NEUTRAL, ...colours].map((colour) => ({ colour })),
    inkOf: (value) => (value === null ? 0 : 1 + classOf(bounds, value)),
    key: [{ colour: NEUTRAL, label: nothing }, ...colours.map((colour, step) => ({ colour, label: label(step) }))],
  };
}

/** `count` round bounds on the ladder 1, 2, 5, 10, ... that end near the top of the values. */
export function roundBounds(values, count) {
  const sizes = Float64Array.from(values.filter(Boolean), Math.abs);
  if (!sizes.length) return [];
  const bounds = [roundedDown(quantile(sizes, TOP_CLASS_STARTS_AT) * (1 + HAIR))];
  while (bounds.length < count) bounds.unshift(roundedDown(bounds[0] * 0.9));
  return bounds;
}

/** `count` bounds at equal round steps, for values that lie too close together for that ladder. */
export function evenBounds(values, count) {
  const sizes = Float64Array.from(values.filter(Boolean), Math.abs);
  if (!sizes.length) return [];
  const step = Number((quantile(sizes, TOP_CLASS_STARTS_AT) / (count + 0.5)).toPrecision(1));
  return Array.from({ length: count }, (_, rank) => (rank + 1) * step);
}

/** By default, blue for less and orange for more. A null value has not changed. */
export function diverging(values, ramps = [BLUES, ORANGES]) {
  const bounds = roundBounds(values, 2);
  const [less, more] = ramps.map((ramp) => ramp.slice(0, bounds.length + 1));
  const entry = (sign) => (colour, step) => ({
    colour,
    label: step
      ? `${sign < 0 ? "≤" : "≥"} ${signed(sign * bounds[step - 1], brief)}`
      : `${sign < 0 ? ">" : "<"} ${signed(sign * bounds[0], brief)}`,
  });
  const same = { colour: NEUTRAL, label: "≈ 0" };
  return {
    inks: [NEUTRAL, ...less.flatMap((colour, step) => [colour, more[step]])].map((colour) => ({ colour })),
    inkOf: (value) => (value === null ? 0 : 1 + 2 * classOf(bounds, Math.abs(value)) + (value > 0)),
    key: bounds.length ? [...less.map(entry(-1)).reverse(), same, ...more.map(entry(1))] : [same],
  };
}

/** Inks that are named one by one. The value is the ink's number. */
export const named = (key) => ({ inks: key, inkOf: (value) => value, key });
