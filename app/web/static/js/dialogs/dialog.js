// A modal form. The browser traps the focus in it, and gives the focus back when it closes.

import { h } from "../dom.js";
import { attempt, button, closeButton } from "../widgets.js";

/** `submit(form, button)` may throw a problem, which the dialog shows under the title `failure`. */
export function openDialog({ title, content, buttons, failure, submit, wide = false }) {
  const problems = h("div", { role: "alert" });
  const close = () => dialog.close();
  function onsubmit(event) {
    event.preventDefault();
    attempt(event.submitter, failure, async () => close(await submit(event.target, event.submitter)), problems);
  }
  const dialog = h(
    "dialog",
    { class: wide && "wide", "aria-label": title, onclose: () => dialog.remove() },
    h(
      "form",
      { onsubmit },
      h("header", { class: "row" }, h("h2", {}, title), closeButton("Close", close)),
      h("div", { class: "content stack" }, content, problems),
      h("footer", { class: "actions" }, buttons),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return { dialog, problems };
}

export const submitButton = (label) => h("button", { class: "button primary" }, label);

export function confirmDeletion(title, text, submit) {
  const keep = ({ target }) => target.closest("dialog").close();
  const buttons = [button("Keep", keep, "", { autofocus: true }), h("button", { class: "button danger" }, "Delete")];
  openDialog({ title, content: h("p", {}, text), buttons, failure: "Nothing was deleted", submit });
}
