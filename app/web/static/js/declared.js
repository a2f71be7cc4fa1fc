// What the service declares of its tables, read from its OpenAPI document: each column's title, unit and meaning.

import { read } from "./store.js";

const EACH_CLASS = "<class>";

/** Undefined until the document has arrived. */
export const readDeclarations = () => read("openapi.json").value;

function resolved(document, schema) {
  const reference = schema.$ref ?? schema.allOf?.[0].$ref;
  return reference ? { ...document.components.schemas[reference.split("/").at(-1)], ...schema } : schema;
}

function answerOf(document, table) {
  const { content } = document.paths[`/v1/runs/{run_id}/${table}`].get.responses[200];
  return resolved(document, content["application/json"].schema).properties;
}

/** A declared unit, such as "vehicles × cost", in a network's own words. Null where the network does not name it. */
function unitIn(declared, units) {
  const own = { pcu: units.flow, vehicles: "veh", seconds: "s", share: "%" };
  const parts = declared
    ?.split(" × ")
    .map((part) => own[part] ?? (["cost", "money", "length"].includes(part) ? units[part] : part));
  return parts?.every(Boolean) ? parts.join("·") : null;
}

function columnOf(name, schema, units) {
  const { type } = schema.anyOf?.[0] ?? schema;
  return {
    name,
    title: schema.title,
    meaning: schema.description?.replaceAll("`", ""),
    unit: unitIn(schema["x-unit"], units),
    share: schema["x-unit"] === "share",
    numeric: ["number", "integer"].includes(type) || "x-unit" in schema,
    list: type === "array",
  };
}

/** `{ name, title, meaning, unit, share, numeric, list }` of each column of a run's table, those of its classes too. */
export function columnsOf({ declarations, network, units }, table) {
  const row = resolved(declarations, answerOf(declarations, table).items.items);
  const forClass = (id) => (text) => text.replace(EACH_CLASS, () => id);
  const byClass = Object.entries(row["x-for-each-class"] ?? {}).flatMap(([name, schema]) =>
    network.classes.map(({ id }) => [forClass(id)(name), { ...schema, title: forClass(id)(schema.title) }]),
  );
  return [...Object.entries(row.properties), ...byClass].map(([name, schema]) => columnOf(name, schema, units));
}

/** The same of each total of a comparison. */
export function totalsOf({ declarations, units }) {
  const { properties } = resolved(declarations, answerOf(declarations, "comparison").totals);
  return Object.entries(properties).map(([name, schema]) => columnOf(name, schema, units));
}
