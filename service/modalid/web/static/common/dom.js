// Builds elements. Strings always become text nodes, so a name from a file can never become markup.

const ROWS_IN_VIEW = 8; // about what the style for a folded table has room for

/** An attribute named "on…" is a listener. Attributes and children that are false or missing are left out. */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (isPresent(value)) node.setAttribute(name, value);
  }
  return fill(node, ...children);
}

/** @type {(id: string) => HTMLElement} */
export function byId(id) {
  return document.getElementById(id);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat().filter(isPresent));
  return node;
}

function isPresent(value) {
  return value !== false && value !== undefined && value !== null;
}

/** @type {(head: {title: string, controls?: unknown[], kind?: string}, ...content: unknown[]) => HTMLElement} */
export function card({ title, controls = [], kind = "" }, ...content) {
  const header = element("header", {}, element("h3", {}, title), element("div", { class: "controls" }, controls));
  return element("section", { class: `card ${kind}`, "aria-label": title }, header, ...content);
}

export function row(...cards) {
  return cards.some(Boolean) && element("div", { class: "row" }, cards);
}

export function note(...content) {
  return element("p", { class: "note" }, ...content);
}

export function button(label, onclick, attributes = {}) {
  return element("button", { type: "button", onclick, ...attributes }, label);
}

export function checkbox(label, checked, onToggle) {
  const input = element("input", { type: "checkbox", checked, onchange: () => onToggle(input.checked) });
  return element("label", {}, input, label);
}

export function table(label, headings, rows) {
  const head = element(
    "tr",
    {},
    headings.map((heading) => element("th", { scope: "col" }, heading)),
  );
  const body = rows.map((cells) =>
    element(
      "tr",
      {},
      cells.map((cell, column) => element("td", { "data-heading": headings[column] }, cell)),
    ),
  );
  const content = element("table", {}, element("thead", {}, head), element("tbody", {}, body));
  const isLong = rows.length > ROWS_IN_VIEW + 2;
  const list = element("div", { class: "scroll", role: "group", "aria-label": label, tabindex: 0 }, content);
  if (!isLong) return list;
  // Many systems hide scroll bars, and a reader must not take the first rows for all of them.
  const toggle = button("", () => fold(!list.classList.contains("folded")), { class: "unfold" });
  const fold = (folded) => {
    list.classList.toggle("folded", folded);
    toggle.textContent = folded ? `Show all ${rows.length}` : "Show fewer";
  };
  fold(true);
  return element("div", {}, list, toggle);
}

/** The service's messages put the names of options in backticks. */
export function withCode(message) {
  return message.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element("code", {}, part) : part));
}
