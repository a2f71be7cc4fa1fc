// The form that changes a link, or both directions of a road.

import { h, show } from "../dom.js";
import { titled } from "../format.js";
import { currentScene } from "../scene.js";
import { askForStudy } from "../study/dialog.js";
import { button, checkbox, field, note, numberInput } from "../widgets.js";
import { addToDraft } from "./draft.js";

const tidy = (value) => Number(value.toPrecision(12));

export function linkChange({ drawing, selected, network, units }) {
  const link = drawing.linkAt(selected);
  const reverse = drawing.reverseOf(selected);
  const twin = reverse < network.link_count && drawing.linkAt(reverse);
  const message = h("div", { role: "status" });
  const inputs = {
    capacity: numberInput("capacity", { value: link.capacity, placeholder: "No limit" }),
    posted_toll: numberInput("posted_toll", { value: link.posted_toll || null, placeholder: "None" }),
    practical_capacity: numberInput("practical_capacity", {
      value: link.practical_capacity,
      required: true,
      min: 1e-9,
    }),
  };
  const lanes = ["now", "then"].map((when) =>
    numberInput(`lanes_${when}`, { min: 0.1, placeholder: when, "aria-label": `Lanes ${when}` }),
  );
  const laneRatio = () => lanes[1].valueAsNumber / lanes[0].valueAsNumber;
  for (const input of lanes)
    input.addEventListener(
      "input",
      () => (inputs.practical_capacity.value = tidy(link.practical_capacity * (laneRatio() || 1))),
    );
  inputs.practical_capacity.addEventListener("input", () => lanes.forEach((input) => (input.value = "")));

  const directions = () => (form.elements.both?.checked ? [link, twin] : [link]);
  /** The fields that the user changed. A change of lanes scales each direction's own practical capacity. */
  function changesOf(own) {
    const changed = Object.entries(inputs).filter(
      ([name, input]) => input.value !== input.defaultValue || (input.dataset.typed && own[name] !== link[name]),
    );
    const values = Object.fromEntries(
      changed.map(([name, input]) => [name, input.value === "" ? null : input.valueAsNumber]),
    );
    if (own.practical_capacity === null) delete values.practical_capacity;
    else if (laneRatio() && laneRatio() !== 1) values.practical_capacity = tidy(own.practical_capacity * laneRatio());
    return values;
  }
  function onsubmit(event) {
    event.preventDefault();
    const edits = directions()
      .map((own) => [own, changesOf(own)])
      .filter(([, values]) => Object.keys(values).length)
      .map(([own, values]) => ({ op: "set_link", link: own.link_id, ...values }));
    show(message, !edits.length && note("Change a figure first."));
    if (edits.length) addToDraft(network.id, edits);
  }
  const close = () =>
    addToDraft(
      network.id,
      directions().map((own) => ({ op: "close_link", link: own.link_id })),
    );
  const form = h(
    "form",
    { class: "stack", onsubmit, oninput: ({ target }) => (target.dataset.typed = true) },
    h("h3", {}, "Change it"),
    h(
      "div",
      { class: "pair" },
      field(titled("Hard capacity", units.flow), inputs.capacity),
      field(titled("Posted toll", units.currency), inputs.posted_toll),
      link.practical_capacity !== null && [
        field("Practical capacity", inputs.practical_capacity),
        h(
          "div",
          { class: "field", role: "group", "aria-label": "Lanes" },
          h("span", {}, "Or lanes"),
          h("div", { class: "row" }, lanes[0], "→", lanes[1]),
        ),
      ],
    ),
    twin && checkbox("Both directions", { name: "both" }),
    h(
      "div",
      { class: "actions" },
      h("button", { class: "button primary" }, "Add to the scenario"),
      button("Close the link", close),
      button("Study a range", () => askForStudy(currentScene())),
    ),
    message,
  );
  return form;
}
