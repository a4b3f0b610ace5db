// Form fields for the options, made from the OpenAPI document so that each option is declared only in the service.
import { get } from "modalid/request/api.js";
import { element, note, withCode } from "modalid/common/dom.js";
import { inWords } from "modalid/common/wording.js";

const SET_BY_THE_PAGE = ["include", "output", "curve_channels"];

/** From each option's name to its description, and its choices if it has any. `loadOptions` fills it. */
export const known = new Map();

export async function loadOptions() {
  const reference = await (await get("openapi.json")).json();
  const parameters = reference.paths["/v1/identify/file"].post.parameters;
  const offered = parameters.filter(
    (parameter) => parameter.in === "query" && !SET_BY_THE_PAGE.includes(parameter.name),
  );
  const ofAnyRequest = reference.components.schemas.IdentifyRequest.properties;
  for (const parameter of offered) known.set(parameter.name, describe(parameter, ofAnyRequest));
}

function describe({ name, description, schema }, ofAnyRequest) {
  return {
    name,
    description,
    choices: schema.type === "boolean" ? ["true", "false"] : schema.enum,
    initial: String(schema.default ?? ""),
    isList: schema.type === "array",
    isNumber: ["number", "integer"].includes((schema.items ?? schema).type),
    isForFiles: !(name in ofAnyRequest),
  };
}

/** Numbers get text fields too: a number field would pass a typing error on as no value, and hide it. */
export function optionField(
  { name, description, choices, initial, isList },
  { label = inWords(name), value = "" } = {},
) {
  const control = choices
    ? element("select", { name }, choiceList(choices, initial))
    : element("input", { name, autocomplete: "off", placeholder: initial || (isList && "separated by commas") });
  control.value = value;
  return element(
    "div",
    { class: "field" },
    element("label", {}, element("span", {}, label), control),
    note(withCode(description)),
  );
}

/** The default has no value, so it is not sent. */
function choiceList(choices, initial) {
  const others = choices.filter((choice) => choice !== initial);
  return [element("option", { value: "" }, initial || "–"), ...others.map((choice) => element("option", {}, choice))];
}

export function withoutBlanks(values) {
  const trimmed = Object.entries(values).map(([name, value]) => [name, String(value).trim()]);
  return Object.fromEntries(trimmed.filter(([, value]) => value !== ""));
}

export function formValues(form) {
  return Object.fromEntries(new FormData(form));
}
