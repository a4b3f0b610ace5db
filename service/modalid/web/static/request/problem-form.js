// Shows a refusal, and asks for just the thing that settles it.
import { hasApiKey, setApiKey } from "modalid/request/api.js";
import { element, fill, withCode } from "modalid/common/dom.js";
import { formValues, optionField } from "modalid/request/option-fields.js";

const container = document.getElementById("problem");

export function clearProblem() {
  fill(container);
}

/** `known` maps names to options, and `options` were sent. `retry` is called with the options to change. */
export function showProblem(problem, { known = new Map(), options = {}, retry }) {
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
  const form = element(
    "form",
    { class: `card problem ${isQuestion ? "question" : ""}`, onsubmit },
    element("div", { role: "alert" }, element("h2", {}, title), element("p", {}, withCode(text))),
    fields.length > 0 && element("div", { class: "fields" }, fields),
    element("button", { type: "submit", class: "primary" }, fields.length ? "Continue" : "Try again"),
  );
  fill(container, form);
  form.elements[0].focus();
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

function optionQuestion({ code, message }, known, options) {
  const field = (name) => optionField(known.get(name), { value: options[name] });
  if (code === "sample_rate_missing") {
    const text = "The file does not state it, and every frequency depends on it.";
    return { title: "What is the sample rate?", text, fields: [field("sample_rate_hz")], isQuestion: true };
  }
  const named = new Set([...message.matchAll(/`(\w+)[^`]*`/g)].map(([, name]) => name));
  const fields = [...named].filter((name) => known.has(name)).map(field);
  const isQuestion = fields.length > 0 && /_(missing|ambiguous|unknown)$/.test(code);
  return {
    title: isQuestion ? "The file leaves something open" : "That did not work",
    text: message,
    fields,
    isQuestion,
  };
}
