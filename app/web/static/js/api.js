// Calls to the public API. Paths are relative, so that the service may sit under a prefix.

const KEY = "wardrop.key";
const MOST_TRIES = 4;
const LONGEST_WAIT_S = 30; // for something that the user asked for; past it, the refusal is shown

/** An RFC 9457 problem document. Its status is 0 where the service did not answer. */
export class Problem extends Error {
  constructor(status, { title, detail, errors, tables }, retryAfter = null) {
    super(detail ?? title);
    Object.assign(this, { status, faults: errors ?? [], tables, retryAfter });
  }

  get passing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

/** `Retry-After` in seconds. A proxy may give a date. */
function retryAfter({ headers }) {
  const given = headers.get("Retry-After") ?? "";
  const seconds = /^\d+$/.test(given) ? Number(given) : (Date.parse(given) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? null : Math.max(seconds, 1);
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

async function send(path, { method = "GET", body, signal, once, key = sessionStorage.getItem(KEY) } = {}) {
  // A header holds bytes, so a key with other letters than ASCII goes as its UTF-8.
  const headers = key ? { "X-API-Key": String.fromCharCode(...new TextEncoder().encode(key)) } : {};
  if (body && !(body instanceof FormData)) headers["Content-Type"] = "application/json";
  if (once) headers["Idempotency-Key"] = once;
  const response = await fetch(path, { method, body, headers, signal }).catch(unanswered);
  if (response.ok) return response;
  const fallback = { title: `The service answered with status ${response.status}.` };
  throw new Problem(response.status, await response.json().catch(() => fallback), retryAfter(response));
}

const waiting = new Set();
let noteWaiting = () => {};

export const onWaiting = (listener) => (noteWaiting = listener);

/** The refusal that something the user asked for is waiting out, if any. */
export const waitedOut = () => [...waiting][0];

/** Sends again for as long as a busy service says when to. */
async function sendPatiently(path, options) {
  for (let tries = 1; ; tries++) {
    try {
      return await send(path, options);
    } catch (problem) {
      if (!problem.passing || !problem.retryAfter || problem.retryAfter > LONGEST_WAIT_S || tries === MOST_TRIES)
        throw problem;
      noteWaiting(waiting.add(problem));
      await new Promise((resolve) => setTimeout(resolve, 1000 * problem.retryAfter));
      noteWaiting(waiting.delete(problem));
    }
  }
}

const jsonOf = async (response) => (await response).json().catch(unanswered);

export const get = (path, key) => jsonOf(send(path, { key }));

export const getPatiently = (path) => jsonOf(sendPatiently(path));

const asBody = (body) => (body instanceof FormData ? body : JSON.stringify(body));

/** The body is a form, or a value to send as JSON. */
export const post = (path, body = {}, options = {}) =>
  jsonOf(sendPatiently(path, { method: "POST", body: asBody(body), ...options }));

/** Stores something once, however often it has to be sent. */
export const create = (path, body) => post(path, body, { once: crypto.getRandomValues(new Uint32Array(4)).join("-") });

export const patch = (path, body) => post(path, body, { method: "PATCH" });

export const remove = (path) => sendPatiently(path, { method: "DELETE" });

const follow = (href, download) => Object.assign(document.createElement("a"), { href, download }).click();

export function save(blob, fileName) {
  const href = URL.createObjectURL(blob);
  follow(href, fileName);
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A plain link streams a `large` file to the disk, but it can neither carry a key nor show why it was refused. */
export async function download(path, fileName, { large = false } = {}) {
  if (large && !hasKey()) follow(path, fileName);
  else save(await (await sendPatiently(path)).blob().catch(unanswered), fileName);
}
