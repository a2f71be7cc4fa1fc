// The key, for a service that needs one. It is kept for this tab only, and never enters the address.

import { get, hasKey, Problem, route, setKey } from "../api.js";
import { openDialog } from "../dialogs/dialog.js";
import { h, icon } from "../dom.js";
import { forget, refresh } from "../store.js";
import { attempt, field } from "../widgets.js";

const FAILURE = "The key was not accepted";

const keyField = (autofocus = false) =>
  field(
    "Key",
    h("input", { name: "key", type: "password", required: true, autofocus, autocomplete: "current-password" }),
  );

async function offer(form) {
  const key = form.elements.key.value.trim();
  const access = await get(route("access"), key);
  if (!access.can_read) throw new Problem(401, { title: "The service does not know this key." });
  setKey(key);
  forget();
  refresh();
}

/** The form of a page that can show nothing without a key. */
export function keyForm() {
  const problems = h("div", { role: "alert" });
  function onsubmit(event) {
    event.preventDefault();
    attempt(event.submitter, FAILURE, () => offer(event.target), problems);
  }
  return h(
    "form",
    { class: "stack", onsubmit },
    keyField(),
    h("button", { class: "button primary" }, "Continue"),
    problems,
  );
}

export function askForKey({ can_write: canWrite }) {
  function drop() {
    setKey(null);
    location.reload(); // leaves nothing that the key showed
  }
  const rights = canWrite
    ? "Your key can read and write."
    : "Your key can only read. To add or solve networks, enter one that can write.";
  const buttons = [
    hasKey() && h("button", { type: "button", class: "button", onclick: drop }, "Forget my key"),
    h("button", { class: "button primary" }, "Use this key"),
  ];
  openDialog({
    title: "Change the key",
    content: [h("p", {}, rights), keyField(true)],
    buttons,
    failure: FAILURE,
    submit: offer,
  });
}

export function keyStatus(access) {
  if (!access?.key_required || !access.can_read) return null;
  return h(
    "button",
    { class: "button quiet", onclick: () => askForKey(access) },
    icon("key"),
    access.can_write ? "Key" : "Read only",
  );
}
