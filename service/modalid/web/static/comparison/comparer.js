// Compares the answer on screen with that of a second file, and again whenever either changes.
import { button, element, fill } from "modalid/common/dom.js";
import { compare } from "modalid/request/api.js";
import { withProgress } from "modalid/request/progress.js";
import { comparisonCards } from "modalid/comparison/comparison-cards.js";

const TOLERANCES = { frequency_tolerance: "Frequency tolerance (%)", damping_tolerance: "Damping tolerance (%)" };
const COMPARED = [
  "natural_frequency_hz",
  "natural_frequency_std_hz",
  "damping_ratio",
  "damping_ratio_std",
  "confidence",
  "shape",
];
const OBJECT_OR_OBJECTS = /^\s*(\[\s*)?\{/;

export class Comparer {
  #container = document.getElementById("comparison");
  #attempt;
  #first = null;
  #second = null;
  #isSwapped = false;
  #percent = {};

  /** `attempt` runs a piece of work, and shows its failure. */
  constructor(attempt) {
    this.#attempt = attempt;
  }

  /** Each side has a `name` and an `answer`. A second that is a measurement has `open`, which shows it alone. */
  setFirst(side) {
    this.#first = side;
    return this.#update();
  }

  /** What was saved earlier is the baseline. */
  async setSecond(side) {
    this.#second = side;
    this.#isSwapped = !side.open;
    await this.#update();
    this.#container.querySelector("h2")?.focus();
  }

  close() {
    this.#second = null;
    fill(this.#container);
  }

  async #update() {
    if (!this.#first || !this.#second) return void fill(this.#container);
    const [baseline, current] = this.#isSwapped ? [this.#second, this.#first] : [this.#first, this.#second];
    const tolerances = Object.entries(this.#percent).filter(([, text]) => text !== "");
    const request = {
      baseline: essentials(baseline.answer),
      current: essentials(current.answer),
      ...Object.fromEntries(tolerances.map(([name, text]) => [name, text / 100])),
    };
    const comparison = await this.#attempt(() => withProgress("Comparing", (progress) => compare(request, progress)));
    // An old verdict must not stay beside a new answer.
    if (!comparison || !this.#second) return void fill(this.#container);
    const focused = this.#container.contains(document.activeElement) && document.activeElement.name;
    fill(this.#container, comparisonCards(comparison, baseline, current, this.#controls()));
    if (focused) this.#container.querySelector("form").elements[focused].focus();
  }

  #controls() {
    const fields = Object.entries(TOLERANCES).map(([name, label]) => {
      const limits = { type: "number", min: 0, max: name === "frequency_tolerance" && 99, step: "any" };
      return element(
        "label",
        {},
        label,
        element("input", { name, value: this.#percent[name], placeholder: "0", ...limits }),
      );
    });
    const onsubmit = (event) => {
      event.preventDefault();
      this.#percent = Object.fromEntries(new FormData(event.target));
      this.#update();
    };
    const swap = () => {
      this.#isSwapped = !this.#isSwapped;
      this.#update();
    };
    return element(
      "form",
      { class: "controls", "aria-label": "Comparison", onsubmit },
      fields,
      element("button", { name: "apply" }, "Apply"),
      button("Swap", swap, { name: "swap", title: "Take the other side as the baseline" }),
      this.#second.open && button("Open the second alone", this.#second.open),
      button("Close", () => this.close()),
    );
  }
}

/** The answer that a file holds, or nothing if it may be a measurement. */
export async function savedAnswer([file, ...others]) {
  if (others.length || !OBJECT_OR_OBJECTS.test(await file.slice(0, 200).text())) return;
  try {
    const saved = JSON.parse(await file.text());
    if (Array.isArray(saved.modes)) return saved;
    if (saved[0]?.natural_frequency_hz) return { modes: saved };
  } catch {
    return; // the service says where it is broken
  }
}

function essentials({ modes, input }) {
  return { input, modes: modes.map((mode) => Object.fromEntries(COMPARED.map((key) => [key, mode?.[key]]))) };
}
