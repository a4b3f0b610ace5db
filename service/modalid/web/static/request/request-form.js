// The bar that shows the chosen files and takes the options.
import { button, element, fill } from "modalid/common/dom.js";
import { formValues, optionField, withoutBlanks } from "modalid/request/option-fields.js";

const ALWAYS_SHOWN = { method: "Method", frequency_min_hz: "From (Hz)", frequency_max_hz: "To (Hz)" };

export class RequestForm {
  #form = document.getElementById("request");
  #more = document.getElementById("more");
  #submit;

  /** `known` maps names to options; `submit` is called with those that are filled in. */
  constructor(known, submit) {
    this.#submit = submit;
    const main = Object.entries(ALWAYS_SHOWN).map(([name, label]) => optionField(known.get(name), { label }));
    const others = [...known.values()].filter(({ name }) => !(name in ALWAYS_SHOWN));
    fill(document.getElementById("main-options"), main);
    const group = (title, forFiles) => {
      const fields = others.filter(({ isForFiles }) => isForFiles === forFiles).map((option) => optionField(option));
      return element("fieldset", { class: "fields" }, element("legend", {}, title), fields);
    };
    fill(document.getElementById("more-options"), group("Analysis", false), group("Reading the file", true));
    this.#more.addEventListener("click", () => this.#expand(this.#more.ariaExpanded !== "true"));
    this.#form.elements.method.addEventListener("change", () => this.#form.requestSubmit());
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#expand(false);
      submit(withoutBlanks(this.values));
    });
  }

  get values() {
    return formValues(this.#form);
  }

  /** With no `name` the bar is hidden. A saved answer has no `options`. */
  show({ name, options, canCompare }) {
    const source = document.getElementById("file-names");
    source.textContent = source.title = name ?? "";
    document.getElementById("source-kind").textContent = options ? "Measurement" : "Saved answer";
    for (const control of this.#form.querySelectorAll("[name]")) control.value = options?.[control.name] ?? "";
    this.#listApplied(options ?? {});
    this.#form.querySelector("[data-action=compare]").hidden = !canCompare;
    this.#form.classList.toggle("saved", !options);
    this.#form.hidden = name === undefined;
  }

  /** A field elsewhere that asks for the same option shows the same value, whichever of the two is typed in. */
  link(control) {
    const own = this.#form.elements[control.name];
    control.oninput = () => (own.value = control.value);
    own.oninput = () => (control.value = own.value);
  }

  /** An option in the folded part would otherwise shape the answer unseen. */
  #listApplied(options) {
    const chips = Object.entries(options)
      .filter(([name]) => name !== "method")
      .map(([name, value]) => {
        const remove = () => this.#submit(withoutBlanks({ ...options, [name]: "" }));
        return button(`${name} = ${value}  ✕`, remove, { "aria-label": `Remove ${name} = ${value}` });
      });
    fill(document.getElementById("applied"), chips).hidden = !chips.length;
  }

  #expand(open) {
    this.#more.ariaExpanded = open;
    document.getElementById("more-options").hidden = !open;
  }
}
