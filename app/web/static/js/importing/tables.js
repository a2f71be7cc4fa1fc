// The tables of an upload: the first rows of each, under the choice of which field each column is, and in what unit.

import { h } from "../dom.js";
import { capitalised, count, listed } from "../format.js";
import { note, select, soft } from "../widgets.js";

const MOST_TABLES = 40;
const MOST_COLUMNS = 150;
const KEY_PAUSE_MS = 1000; // as long as a browser waits for the next letter of a choice

export const inWords = (name) => capitalised(name.replaceAll("_", " "));

/**
 * `roles` are those of the service, and `chosen` is the option `tables` so far. `choose(name, changes)` adds to it.
 * A table is open if it is `troubled`, or if the user has opened it.
 */
export function tableForms({ tables, roles, chosen, troubled, opened, choose }) {
  return tables
    .filter((table, rank) => rank < MOST_TABLES || (troubled(table) && table.role))
    .map((table) => {
      if (troubled(table)) opened.add(table.name);
      const own = Object.hasOwn(chosen, table.name) ? chosen[table.name] : {};
      const role = roles.find((each) => each.role === (own.role ?? table.role));
      const summary = [
        role && role.role !== "ignore" ? inWords(role.role) : "Not used",
        table.row_count != null && count(table.row_count, "row"),
      ];
      return h(
        "details",
        {
          class: "table-form",
          open: opened.has(table.name),
          ontoggle: ({ target }) => opened[target.open ? "add" : "delete"](table.name),
        },
        h("summary", { "data-key": table.name }, table.name, " ", soft(summary.filter(Boolean).join(" · "))),
        h(
          "div",
          { class: "stack" },
          form(table, role, roles, own, (changes) => choose(table.name, changes)),
        ),
      );
    });
}

const unsettled = new Set(); // the lists in which keys are still making a choice

export const isChoosing = () => unsettled.size > 0;

/** Keys pass through other choices on their way, and each would take a field from its column: so theirs waits. */
function settling(onchoice) {
  let [byKey, timer] = [false, 0];
  function settleIn(list, delay) {
    clearTimeout(timer);
    timer = setTimeout(() => unsettled.delete(list) && onchoice(list.value), delay);
  }
  return {
    onkeydown: () => (byKey = true),
    onpointerdown: () => (byKey = false),
    onchange({ target }) {
      unsettled.add(target);
      settleIn(target, byKey ? KEY_PAUSE_MS : 0);
    },
    onblur: ({ target }) => settleIn(target, 0), // once the focus has arrived, so that the new form can keep it
  };
}

function form(table, role, roles, own, choose) {
  const control = (label, options, value, onchoice) =>
    select({ "aria-label": label, "data-key": `${table.name} ${label}`, ...settling(onchoice) }, options, value);
  const fields = role?.fields ?? [];
  const read = { ...(role?.role === table.role && table.fields), ...own.columns };
  const fieldOf = (column) => fields.find(({ name }) => [read[name]].flat().includes(column));

  function head(column) {
    const field = fieldOf(column);
    const options = [["", "Not used"], ...fields.map(({ name }) => [name, inWords(name)])];
    const setField = (name) =>
      choose({ role: role.role, columns: { ...(field && { [field.name]: null }), ...(name && { [name]: column }) } });
    const units = field?.units.map((unit) => [unit, unit]) ?? [];
    const unit = field && (own.units?.[field.name] ?? table.units[field.name]);
    return h(
      "th",
      { scope: "col", class: field && "read", title: field?.description.replaceAll("`", "") },
      h("span", {}, column || "(no name)"),
      fields.length > 0 && control(`Column ${column}`, options, field?.name, setField),
      units.length > 0 &&
        control(`Unit of ${column}`, unit ? units : [["", "Unit?"], ...units], unit, (value) =>
          choose({ units: { [field.name]: value } }),
        ),
    );
  }
  const columns = table.columns.slice(0, MOST_COLUMNS);
  const missing = fields
    .filter(({ name, required }) => required && !read[name])
    .map(({ name }) => inWords(name).toLowerCase());
  const kinds = [
    ...(role ? [] : [["", "Choose…"]]),
    ...roles.map((each) => [each.role, each.role === "ignore" ? "Nothing: leave it out" : inWords(each.role)]),
  ];
  return [
    h(
      "label",
      { class: "inline" },
      "It holds",
      control(`What ${table.name} holds`, kinds, role?.role, (value) =>
        choose({ role: value, columns: undefined, units: undefined }),
      ),
    ),
    (table.note || missing.length > 0) &&
      note(missing.length ? `Say which column is the ${listed(missing)}.` : table.note),
    columns.length > 0 &&
      h(
        "div",
        {
          class: "scrolls first-rows",
          tabindex: 0,
          role: "group",
          "aria-label": `First rows of ${table.name}`,
          "data-key": `${table.name} rows`,
        },
        h(
          "table",
          {},
          h("thead", {}, h("tr", {}, columns.map(head))),
          h(
            "tbody",
            {},
            table.rows.map((row) =>
              h(
                "tr",
                {},
                columns.map((_, column) => h("td", {}, row[column])),
              ),
            ),
          ),
        ),
      ),
  ];
}
