// Shows a refusal, and asks for just the thing that settles it.
import { hasApiKey, setApiKey } from "modalid/request/api.js";
import { button, element, fill, withCode } from "modalid/common/dom.js";
import { formValues, optionField } from "modalid/request/option-fields.js";

const container = document.getElementById("problem");

export function clearProblem() {
  fill(container);
}

/**
 * `name` is that of the files, `known` maps names to options, and `options` were sent. `bar` shows them too, if given.
 * `retry` is called with the options to change.
 * @param {object} problem
 * @param {Record<string, any>} context
 */
export function showProblem(problem, { name, known = new Map(), options = {}, bar, remark, retry, dismiss }) {
  const {
    title,
    text,
    fields,
    answer = retry,
    isQuestion = false,
  } = problem.status === 401 ? keyQuestion(retry) : optionQuestion(problem, known, options);
  const onsubmit = (event) => {
    event.preventDefault();
    answer(formValues(form));
  };
  const words = [
    name && problem.status !== 401 && element("p", { class: "note whose", title: name }, name),
    element("h2", {}, title),
    element("p", {}, withCode(text), remark && ` ${remark}`),
  ];
  const canRetry = fields.length > 0 || problem.mayPass;
  const form = element(
    "form",
    { class: `card problem ${isQuestion ? "question" : ""}`, onsubmit },
    element("div", { role: "alert" }, words),
    fields.length > 0 && element("div", { class: "fields" }, fields),
    element(
      "div",
      { class: "controls" },
      canRetry && element("button", { type: "submit", class: "primary" }, fields.length ? "Continue" : "Try again"),
      dismiss && button("Dismiss", dismiss),
    ),
  );
  fill(container, form);
  if (bar) for (const control of form.querySelectorAll("[name]")) bar.link(control);
  form.elements[0]?.focus();
}

function keyQuestion(retry) {
  // A header cannot carry other characters.
  const limits = { required: true, pattern: "[ -~]+", title: "Letters, digits and ASCII signs" };
  const input = element("input", { type: "password", autocomplete: "off", ...limits });
  return {
    title: hasApiKey() ? "That API key was not accepted" : "This service needs an API key",
    text: "Whoever runs the service has one. The page forgets it when you close or reload it.",
    fields: [element("label", {}, element("span", {}, "API key"), input)],
    answer: () => {
      setApiKey(input.value.trim());
      retry({});
    },
    isQuestion: true,
  };
}

function optionQuestion({ code, message, options: atFault }, known, options) {
  const field = (name) => optionField(known.get(name), { value: options[name] });
  if (code === "sample_rate_missing") {
    const text = "The file does not state it, and every frequency depends on it.";
    return { title: "What is the sample rate?", text, fields: [field("sample_rate_hz")], isQuestion: true };
  }
  if (code === "separate_records")
    return { title: "These are separate records", text: message, fields: [], isQuestion: true };
  const named = new Set([...atFault, ...[...message.matchAll(/`(\w+)[^`]*`/g)].map(([, name]) => name)]);
  const fields = [...named].filter((name) => known.has(name)).map(field);
  const isQuestion = fields.length > 0 && /_(missing|ambiguous|unknown)$/.test(code);
  return {
    title: isQuestion ? "The file leaves something open" : "That did not work",
    text: message,
    fields,
    isQuestion,
  };
}
