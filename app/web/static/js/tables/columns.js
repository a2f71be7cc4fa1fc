// How a table's declared columns are shown: which, in what order, and how their cells are written.

import { columnsOf } from "../declared.js";
import { aligned, signed } from "../format.js";

/** After each change, what share of its base it is. */
function withShares(columns) {
  const names = new Set(columns.map(({ name }) => name));
  return columns.flatMap((column) => {
    const base = `base_${column.name.replace(/_change$/, "")}`;
    if (!column.name.endsWith("_change") || !names.has(base)) return column;
    const share = {
      name: `${column.name}_share`,
      title: `${column.title}, of base`,
      meaning: "The change as a share of the base.",
      unit: "%",
      share: true,
      numeric: true,
      derived: true,
      of: (row) => (row[base] && row[column.name] != null ? row[column.name] / Math.abs(row[base]) : null),
    };
    return [column, share];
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

/** The way to write the cells of a column that holds these values. */
export function formatFor({ name, numeric, share, list }, values) {
  if (!numeric) return list ? (items) => items.join(", ") : String;
  const format = share ? (value) => (100 * value).toFixed(1).replace("-", "−") : aligned(values);
  if (!/_change(_|$)/.test(name)) return format;
  return (value) => (format(Math.abs(value)) === format(0) ? format(0) : signed(value, format));
}
