// @ts-check
// Keeps the reader's place, on the screen and for the keyboard, while cards are drawn anew.

const FOCUSABLE = "button, select, input, [tabindex]";

/**
 * @param {HTMLElement} container
 * @param {() => void} redraw
 */
export function keepingThePlace(container, redraw) {
  const cards = () => [...container.querySelectorAll("section.card")];
  const focused = container.contains(document.activeElement) ? document.activeElement : null;
  const home = focused?.closest("section.card");
  const rank = home && focused ? controlsIn(home, focused).indexOf(focused) : -1;
  const anchor = home && isInView(home) ? home : container.getBoundingClientRect().top < 0 && cards().find(isInView);
  const top = anchor ? anchor.getBoundingClientRect().top : 0;

  redraw();

  const twin = (/** @type {Element} */ old) => cards().find((card) => card.ariaLabel === old.ariaLabel);
  const newAnchor = anchor && twin(anchor);
  if (newAnchor) scrollBy(0, newAnchor.getBoundingClientRect().top - top);
  if (!focused) return;
  const newHome = home && twin(home);
  const controls = newHome ? controlsIn(newHome, focused) : [];
  const target = controls[Math.min(rank, controls.length - 1)] ?? newHome ?? container.querySelector("h2");
  if (!(target instanceof HTMLElement)) return;
  if (!target.matches(FOCUSABLE)) target.tabIndex = -1;
  target.focus({ preventScroll: true });
  if (newHome && newHome === newAnchor && target !== newHome) target.scrollIntoView({ block: "nearest" });
}

/**
 * Those of one kind with the control, that can be seen.
 * @param {Element} card
 * @param {Element} control
 */
function controlsIn(card, control) {
  const kind = (/** @type {Element} */ node) => `${node.tagName} ${node.classList[0]}`;
  return [...card.querySelectorAll(FOCUSABLE)].filter(
    (node) => kind(node) === kind(control) && !node.closest("[hidden]"),
  );
}

/** @param {Element} node */
function isInView(node) {
  const { top, bottom } = node.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}
