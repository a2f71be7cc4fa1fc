// One page of a table: `{ items, total, columns }`, or a problem, or nothing yet.

import { route } from "../api.js";
import { read } from "../store.js";

export const PAGE_ROWS = 100;
const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;
let last = {};

/** The table's address in the API, with the filters that the page's address holds. */
export function sourceOf(table, scene, more) {
  const [name, query] = table.source(scene);
  const { origin, destination } = table.rows ? {} : scene.place;
  return route("runs", scene.run.id, name, { ...query, origin, destination, ...more });
}

export function pageOf(table, scene) {
  const asked = Number(scene.place.page);
  const page = Number.isSafeInteger(asked) && asked > 0 ? asked : 1;
  const offset = (page - 1) * PAGE_ROWS;
  const all = table.columns(scene);
  const sortable = all.some(({ name, unsorted }) => !unsorted && name === scene.place.sort?.replace(/^-/, ""));
  const sort = sortable ? scene.place.sort : table.sort;
  const filled = (rows) => all.filter(({ name }) => rows.some((row) => row[name] != null));
  if (!table.rows) {
    const { value, problem } = read(sourceOf(table, scene, { sort, limit: PAGE_ROWS, offset }));
    return { ...value, columns: value && filled(value.items), problem, sort, page };
  }
  const key = JSON.stringify([table.title, scene.run.id, scene.base?.id, sort, scene.place.find]);
  if (last.key !== key) {
    const rows = table.rows(scene);
    if (!rows) return { problem: scene.mapProblem, page };
    last = { key, columns: filled(rows), rows: sorted(matching(rows, scene.place.find), sort) };
  }
  return {
    items: last.rows.slice(offset, offset + PAGE_ROWS),
    total: last.rows.length,
    columns: last.columns,
    sort,
    page,
  };
}

function matching(rows, find) {
  const wanted = find?.trim().toLowerCase();
  const matches = (row) =>
    [row.link_id, row.name, row.from_node, row.to_node].some((cell) => cell?.toLowerCase().includes(wanted));
  return wanted ? rows.filter(matches) : rows;
}

/** `sort` is a column's name, with a minus before it for the largest first. Empty cells come last. */
function sorted(rows, sort) {
  if (!sort) return rows;
  const [sign, name] = sort.startsWith("-") ? [-1, sort.slice(1)] : [1, sort];
  const compare = (a, b) => (typeof a === "string" ? inNaturalOrder(a, b) : a - b);
  return rows.toSorted(({ [name]: a }, { [name]: b }) =>
    a == null || b == null ? (a == null) - (b == null) : sign * compare(a, b),
  );
}
