// Calls to the public API. Paths are relative, so that the service may sit under a prefix.

const KEY = "wardrop.key";

/** An RFC 9457 problem document. Its status is 0 where the service did not answer. */
export class Problem extends Error {
  constructor(status, { title, detail, errors }) {
    super(detail ?? title);
    Object.assign(this, { status, faults: errors ?? [] });
  }

  get passing() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;

export function setKey(key) {
  if (key) sessionStorage.setItem(KEY, key);
  else sessionStorage.removeItem(KEY);
}

/** A path under /v1: the parts are escaped, and a last object is the query. */
export function route(...parts) {
  const query = typeof parts.at(-1) === "object" ? parts.pop() : {};
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null)).toString();
  return `v1/${parts.map(encodeURIComponent).join("/")}${search && "?"}${search}`;
}

function unanswered() {
  throw new Problem(0, { title: "The service does not answer." });
}

async function send(path, { method = "GET", body, signal, key = sessionStorage.getItem(KEY) } = {}) {
  // A header holds bytes, so a key with other letters than ASCII goes as its UTF-8.
  const headers = key ? { "X-API-Key": String.fromCharCode(...new TextEncoder().encode(key)) } : {};
  if (body && !(body instanceof FormData)) headers["Content-Type"] = "application/json";
  const response = await fetch(path, { method, body, headers, signal }).catch(unanswered);
  if (response.ok) return response;
  const fallback = { title: `The service answered with status ${response.status}.` };
  throw new Problem(response.status, await response.json().catch(() => fallback));
}

export const get = async (path, key) => (await send(path, { key })).json().catch(unanswered);

/** The body is a form, a file of JSON, or a value to send as JSON. */
export async function post(path, body = {}, signal = undefined) {
  const ready = body instanceof FormData || body instanceof Blob;
  const response = await send(path, { method: "POST", body: ready ? body : JSON.stringify(body), signal });
  return response.json().catch(unanswered);
}

export const remove = (path) => send(path, { method: "DELETE" });

/** A plain link streams to the disk, but it can neither carry a key nor show why it was refused. */
export async function download(path, fileName, { mayBeRefused = false } = {}) {
  const fetched = mayBeRefused || hasKey();
  const href = fetched ? URL.createObjectURL(await (await send(path)).blob()) : path;
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  if (fetched) setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
