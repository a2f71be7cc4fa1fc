// Numbers, times and names as people read them.

const formatter = (options) => new Intl.NumberFormat("en-US", options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const fourDigits = formatter({ maximumSignificantDigits: 4 });
const threeDigits = formatter({ maximumSignificantDigits: 3 });
const abridged = formatter({ notation: "compact", maximumSignificantDigits: 3 });
const dateAndTime = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" }).format;

export const MISSING = "–";

const withMinus = (text) => text.replaceAll("-", "−");

export function scientific(value) {
  return value === 0 ? "0" : withMinus(value.toExponential(1).replace(".0e", "e").replace("e+", "e"));
}

export function number(value) {
  if (value == null) return MISSING;
  const size = Math.abs(value);
  if (size < 1e-3 || size >= 1e12) return scientific(value);
  return withMinus((size >= 1000 ? whole : size >= 10 ? fourDigits : threeDigits)(value));
}

/** For a label with little room. */
export function brief(value) {
  const size = Math.abs(value ?? 0);
  if (size >= 1e5 && size < 1e15) return withMinus(abridged(value));
  return size >= 10 && size < 1000 ? withMinus(threeDigits(value)) : number(value);
}

/** A flow, where a fraction of a vehicle would be noise. */
export const volume = (value) => brief(Math.abs(value) >= 10 ? Math.round(value) : value);

/** A format with the same decimals for a whole column: enough for three digits of its larger values. */
export function aligned(values) {
  const sizes = Float64Array.from(values.filter(Boolean), Math.abs).sort();
  const typical = sizes[Math.floor(0.9 * sizes.length)];
  if (typical < 1e-4 || sizes.at(-1) >= 1e12) return number;
  const decimals = sizes.every(Number.isInteger)
    ? 0
    : Math.max((typical < 10 ? 2 : 3) - Math.floor(Math.log10(typical)), 0);
  const format = formatter({
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    signDisplay: "negative",
  });
  return (value) => withMinus(format(value));
}

export const signed = (value, format = number) => (value > 0 ? "+" : "") + format(value);

export function percent(share) {
  if (share == null) return MISSING;
  if (Math.abs(share) < 1e-4 && Math.abs(share) >= 1e-5) return `${number(Number((100 * share).toPrecision(1)))}%`;
  return `${number(Number((100 * share).toFixed(Math.abs(share) < 0.1 ? 2 : 1)))}%`;
}

export const withUnit = (text, unit) => (unit && text !== MISSING ? `${text} ${unit}` : text);

export const titled = (title, unit) => (unit ? `${title} (${unit})` : title);

export const count = (amount, noun) => `${whole(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export const duration = (seconds) => (seconds < 1 ? `${brief(seconds * 1000)}\u00a0ms` : `${brief(seconds)}\u00a0s`);

export const moment = (timestamp) => dateAndTime(new Date(timestamp));

export const networkName = (network) => network?.name || "Unnamed network";

export const linkName = (link) => link.name || `Link ${link.link_id}`;

export const between = (from, to) => `${from} → ${to}`;

/** The largest of 1, 2 or 5 times a power of ten that is at most `value`. */
export function roundedDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

/** A scenario's name without the part that repeats its ancestor's. */
export function ownName(network, ancestor) {
  const [name, prefix] = [networkName(network), `${networkName(ancestor)} · `];
  return name.startsWith(prefix) ? name.slice(prefix.length) : name;
}

export function fileSize(bytes) {
  return bytes < 1e6 ? `${whole(Math.ceil(bytes / 1e3))} kB` : `${threeDigits(bytes / 1e6)} MB`;
}

/** "a, b and c" */
export const listed = (items) => new Intl.ListFormat("en-GB").format(items);

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/** To three digits, for a figure that a form proposes. */
export const roughly = (value) => Number(value.toPrecision(3));

export const fileStem = (network) =>
  networkName(network)
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .slice(0, 80)
    .replace(/^-|-$/g, "") || "network";
