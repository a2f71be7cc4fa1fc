// What the page knows of the service. Rendering never waits: it reads what has arrived, and runs again when more does.

import { get, onWaiting, waitedOut } from "./api.js";

const KEPT = 40;
const RETRY_MS = 2000;
const entries = new Map(); // by path, the least recently read first
let [inUse, writes, timer, render] = [new Set(), 0, 0, null];

/**
 * `{ value, problem }` of a path; both are undefined until it answers. It is fetched again when `version` changes.
 * With `every(value)`, it is live: fetched again after that many milliseconds, and after each write.
 */
export function read(path, { prepare = (answer) => answer, every, version } = {}) {
  const entry = entries.get(path) ?? { due: 0 };
  entries.delete(path);
  entries.set(path, entry);
  inUse.add(entry);
  const wanted = JSON.stringify([version, every && writes]);
  const outdated = entry.version !== wanted && !entry.problem?.retryAfter;
  if (!entry.loading && (outdated || entry.due <= performance.now())) {
    entry.version = wanted;
    load(entry, get(path).then(prepare), every);
  }
  return entry;
}

async function load(entry, answer, every) {
  entry.loading = true;
  let wait = Infinity;
  try {
    Object.assign(entry, { value: await answer, problem: undefined });
    if (every) wait = every(entry.value);
  } catch (problem) {
    entry.problem = problem;
    if (problem.passing || (every && problem.status !== 404)) wait = 1000 * problem.retryAfter || RETRY_MS;
    if (!problem.passing) entry.value = undefined;
  }
  Object.assign(entry, { loading: false, due: performance.now() + wait });
  refresh();
}

export function refresh() {
  inUse = new Set();
  render();
  for (const [path, entry] of entries) if (entries.size > KEPT && !inUse.has(entry)) entries.delete(path);
  const due = Math.min(...[...inUse].filter((entry) => !entry.loading).map((entry) => entry.due));
  clearTimeout(timer);
  if (due < Infinity && !document.hidden) timer = setTimeout(refresh, due - performance.now() + 1);
}

/** After the page changed something in the service. */
export function written() {
  writes++;
  refresh();
}

/** For the `version` of something that only a write changes. */
export const revision = () => writes;

/** After a deletion or a new key, when even a moment of the old answers would mislead. */
export const forget = () => entries.clear();

/** Why the service is out of reach, if it is. */
export const outage = () => waitedOut() ?? [...inUse].find(({ problem }) => problem?.passing)?.problem;

export function renderWith(renderer) {
  render = renderer;
  onWaiting(refresh);
  document.addEventListener("visibilitychange", refresh);
  refresh();
}
