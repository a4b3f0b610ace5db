// The bar that shows the chosen files and takes the options.
import { button, element, fill } from "modalid/common/dom.js";
import { formValues, optionField, withoutBlanks } from "modalid/request/option-fields.js";
import { counted } from "modalid/common/wording.js";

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
      submit(withoutBlanks(formValues(this.#form)));
    });
  }

  show({ files, options }) {
    const names = files.map(({ name }) => name).join(", ");
    const source = document.getElementById("file-names");
    source.textContent = source.title = files.length > 1 ? `${counted(files.length, "file")}: ${names}` : names;
    for (const control of this.#form.querySelectorAll("[name]")) control.value = options[control.name] ?? "";
    this.#listApplied(options);
    this.#form.hidden = false;
    document.getElementById("welcome").hidden = true;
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
