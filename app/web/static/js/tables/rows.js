// One page of a table: `{ items, total, columns }`, or a problem, or nothing yet.

import { route } from "../api.js";
import { read } from "../store.js";
import { changesFirst, columnsFor } from "./columns.js";

export const PAGE_ROWS = 100;
const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;
let last = {};

/** The table's address in the API, with the filters that the page's address holds. */
export function sourceOf(table, scene, more) {
  const [name, query] = table.source(scene);
  const filters = Object.fromEntries((table.filters ?? []).map((filter) => [filter, scene.place[filter]]));
  return route("runs", scene.run.id, ...name.split("/"), { ...query, ...filters, ...more });
}

export const sorts = (table, { list, derived }) => !list && (!derived || Boolean(table.rows));

export function pageOf(table, scene) {
  const asked = Number(scene.place.page);
  const page = Number.isSafeInteger(asked) && asked > 0 ? asked : 1;
  if (!scene.declarations) return { problem: scene.mapProblem, page };
  const offset = (page - 1) * PAGE_ROWS;
  const all = columnsFor(table, scene);
  const columnOf = (sort) => all.find((column) => column.name === sort?.replace(/^-/, "") && sorts(table, column));
  const sort = columnOf(scene.place.sort) ? scene.place.sort : table.sort;
  const arranged = (columns, rows) =>
    table.compares ? changesFirst(columns, rows, table.sort.replace(/^-/, "")) : columns;
  if (!table.rows) {
    const { value, problem } = read(sourceOf(table, scene, { sort, limit: PAGE_ROWS, offset }));
    const filled = value && all.filter(({ of }) => value.items.some((row) => of(row) != null));
    return { ...value, columns: value && arranged(filled, value.items), problem, sort, page };
  }
  const key = JSON.stringify([scene.run.id, scene.base?.id, sort, scene.place.find]);
  if (last.key !== key || last.table !== table) {
    const rows = table.rows(scene);
    if (!rows) return { problem: scene.mapProblem, page };
    // With all rows at hand, a column of nothing but zeros can be left out too.
    const filled = all.filter((column) => rows.some(column.of) || column === columnOf(sort));
    const columns = arranged(filled, rows);
    last = { key, table, columns, rows: sorted(matching(rows, columns, scene.place.find), columnOf(sort), sort) };
  }
  return {
    items: last.rows.slice(offset, offset + PAGE_ROWS),
    total: last.rows.length,
    columns: last.columns,
    sort,
    page,
  };
}

function matching(rows, columns, find) {
  const wanted = find?.trim().toLowerCase();
  const texts = columns.filter(({ numeric }) => !numeric);
  return wanted ? rows.filter((row) => texts.some(({ of }) => of(row)?.toLowerCase().includes(wanted))) : rows;
}

/** `sort` is the column's name, with a minus before it for the largest first. Empty cells come last. */
function sorted(rows, column, sort) {
  if (!column) return rows;
  const sign = sort.startsWith("-") ? -1 : 1;
  const compare = (a, b) => (typeof a === "string" ? inNaturalOrder(a, b) : a - b);
  return rows.toSorted((first, second) => {
    const [a, b] = [column.of(first), column.of(second)];
    return a == null || b == null ? (a == null) - (b == null) : sign * compare(a, b);
  });
}
