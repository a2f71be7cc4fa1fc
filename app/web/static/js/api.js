// Calls to the public API. Paths are relative, so that the service may sit under a prefix.

const KEY = "wardrop.key";
const REMEMBERED = 16;
const memory = new Map();
let askForKey = null;

/** An RFC 9457 problem document. Its status is 0 where the service did not answer. */
export class Problem extends Error {
  constructor(status, { title, detail, errors }) {
    super(detail ?? title);
    Object.assign(this, { status, faults: errors ?? [] });
  }
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;

export function setKey(key) {
  if (key) sessionStorage.setItem(KEY, key);
  else sessionStorage.removeItem(KEY);
}

/** `ask(problem)` resolves to whether a new key was set. */
export function onKeyNeeded(ask) {
  askForKey = ask;
}

/** A path under /v1: the parts are escaped, and a last object is the query. */
export function route(...parts) {
  const query = typeof parts.at(-1) === "object" ? parts.pop() : {};
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null)).toString();
  return `v1/${parts.map(encodeURIComponent).join("/")}${search && "?"}${search}`;
}

async function send(path, { method = "GET", body, quietly = false } = {}) {
  const headers = hasKey() ? { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` } : {};
  if (typeof body === "string") headers["Content-Type"] = "application/json";
  // Without credentials, a refusal does not bring up the browser's own password box.
  const response = await fetch(path, { method, body, headers, credentials: "omit" }).catch(() => {
    throw new Problem(0, { title: "The service does not answer." });
  });
  if (response.ok) return response;
  const fallback = { title: `The service answered with status ${response.status}.` };
  const problem = new Problem(response.status, await response.json().catch(() => fallback));
  const wantsKey = response.status === 401 || (response.status === 403 && hasKey());
  if (wantsKey && !quietly && (await askForKey(problem))) return send(path, { method, body });
  throw problem;
}

export const get = async (path, options) => (await send(path, options)).json();

export async function post(path, body = {}) {
  return (await send(path, { method: "POST", body: body instanceof FormData ? body : JSON.stringify(body) })).json();
}

export const remove = (path) => send(path, { method: "DELETE" });

/** For what never changes, such as a network's drawing or a finished run's tables. */
export function remembered(path, prepare = (answer) => answer) {
  const answer = memory.get(path) ?? get(path).then(prepare);
  memory.delete(path);
  memory.set(path, answer);
  if (memory.size > REMEMBERED) memory.delete(memory.keys().next().value);
  answer.catch(() => memory.delete(path));
  return answer;
}

/** Fetched rather than linked to, since a link cannot carry the key. */
export async function download(path, fileName) {
  const href = URL.createObjectURL(await (await send(path)).blob());
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
