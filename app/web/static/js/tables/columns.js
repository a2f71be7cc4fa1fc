// How a table's declared columns are shown: which, in what order, and how their cells are written.

import { columnsOf } from "../declared.js";
import { aligned, signed } from "../format.js";

const ROUNDING = 1e-9; // of its base: a smaller change comes of adding the same figures in another order

/** What a column of a comparison is about: "flow" for the flow, its base, its change and that change's share. */
const measureOf = ({ name }) => name.replace(/^base_|_change(_share)?$/g, "");

/** After each change, what share of its base it is. */
function withShares(columns) {
  const names = new Set(columns.map(({ name }) => name));
  return columns.flatMap((column) => {
    const base = `base_${measureOf(column)}`;
    if (!column.name.endsWith("_change") || !names.has(base)) return column;
    const change = ({ [column.name]: value, [base]: before }) =>
      value && Math.abs(value) <= ROUNDING * Math.abs(before) ? 0 : value;
    const share = {
      name: `${column.name}_share`,
      title: `${column.title}, of base`,
      meaning: "The change as a share of the base.",
      unit: "%",
      share: true,
      numeric: true,
      derived: true,
      of: (row) => (row[base] && change(row) != null ? change(row) / Math.abs(row[base]) : null),
    };
    return [{ ...column, of: change }, share];
  });
}

/** Names come before figures, and lists last. A link's id and name are enough to know it by. Each column has `of(row)`. */
export function columnsFor(table, scene) {
  const rank = ({ name, numeric, list }) =>
    numeric ? 1 : list || (table.onMap && !["link_id", "name"].includes(name)) ? 2 : 0;
  const declared = columnsOf(scene, table.like ?? table.source(scene)[0]);
  return withShares(declared.toSorted((a, b) => rank(a) - rank(b))).map((column) => ({
    of: (row) => row[column.name],
    ...column,
  }));
}

/** A comparison leads with the `leading` change. Of a measure that no row changes, it keeps only the value, and last. */
export function changesFirst(columns, rows, leading) {
  const moved = new Set(columns.filter(({ name, of }) => /_change(_|$)/.test(name) && rows.some(of)).map(measureOf));
  const still = (column) => column.numeric && !moved.has(measureOf(column));
  const leads = (column) => measureOf(column).startsWith(measureOf({ name: leading }));
  const names = columns.findIndex(({ numeric }) => numeric);
  const rank = (column) => (!column.numeric ? 3 : still(column) ? 2 : leads(column) ? 0 : 1);
  const figures = columns
    .slice(names)
    .filter((column) => !still(column) || leads(column) || column.name === measureOf(column))
    .sort((a, b) => rank(a) - rank(b));
  return names < 0 ? columns : [...columns.slice(0, names), ...figures];
}

/** The way to write the cells of a column that holds these values. */
export function formatFor({ name, numeric, share, list }, values) {
  if (!numeric) return list ? (items) => items.join(", ") : String;
  const format = share ? (value) => (100 * value).toFixed(1).replace("-", "−") : aligned(values);
  if (!/_change(_|$)/.test(name)) return format;
  return (value) => (format(Math.abs(value)) === format(0) ? format(0) : signed(value, format));
}
