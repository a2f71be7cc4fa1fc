// The address is the page's state: whatever is on show can be shared, reloaded, and reached by the Back button.

const FIELDS = [
  "network",
  "run",
  "base",
  "study",
  "link",
  "node",
  "cap",
  "colour",
  "class",
  "hide",
  "at",
  "view",
  "find",
  "origin",
  "destination",
  "sort",
  "page",
];
const listeners = [];

export function address() {
  const given = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(FIELDS.map((field) => [field, given.get(field) || null]));
}

export function hrefOf(fields) {
  const kept = FIELDS.filter((field) => fields[field]).map((field) => [field, fields[field]]);
  return `#${new URLSearchParams(kept)}`.replaceAll("%2C", ",");
}

export const hrefWith = (changes) => hrefOf({ ...address(), ...changes });

export function go(href, { replace = false } = {}) {
  if (href !== location.hash) history[replace ? "replaceState" : "pushState"](null, "", href);
  for (const listener of listeners) listener();
}

/** Notes something that the page already shows. */
export const amend = (changes) => history.replaceState(null, "", hrefWith(changes));

export function onAddress(listener) {
  listeners.push(listener);
  addEventListener("hashchange", listener);
}

// A link holds only what it changes, so that it keeps whatever else the address has come to hold since it was drawn.
export function linkTo(changes) {
  const refresh = (event) => event.currentTarget.setAttribute("href", hrefWith(changes));
  return { href: hrefWith(changes), onpointerdown: refresh, onclick: refresh };
}

/** The changes that select a link, a node or a cap, and nothing else. */
export const selecting = (choice) => ({ link: null, node: null, cap: null, ...choice });

/** The changes that turn to another view, where the last one's order and filters mean nothing. */
export const viewing = (view) => ({ view, sort: null, page: null, find: null });
