// @ts-check
// Numbers as people type them, in the form that the service reads. The fields then show what was understood.
import { inWords } from "modalid/common/wording.js";
import { Problem } from "modalid/request/api.js";
import { known } from "modalid/request/option-fields.js";

/** @import { Options } from "modalid/common/types.js" */

const WITH_A_UNIT = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d+))?\s*(\S*)$/;
const THOUSANDS_OR_DECIMALS = /^[+-]?[1-9]\d{0,2},\d{3}(?!\d)/;
/** @type {[RegExp, Record<string, number>][]} By the option's name: its units, as powers of ten. */
const UNITS = [
  [/_hz$/, { mHz: -3, Hz: 0, hz: 0, kHz: 3, khz: 3, KHz: 3, k: 3, MHz: 6 }],
  [/_s$/, { µs: -6, us: -6, ms: -3, s: 0 }],
  [/^damping_/, { "%": -2 }],
];

/**
 * Throws a problem that names the option whose number cannot be told for sure.
 * @param {Options} options
 * @returns {Options}
 */
export function withPlainNumbers(options) {
  const plain = (/** @type {[string, string]} */ [name, text]) => {
    const { isNumber, isList } = known.get(name) ?? {};
    if (!isNumber) return [name, text];
    const items = isList ? text.replace(/^\[|\]$/g, "").split(/,|(?<=\d)\s+(?=\d)/) : [text];
    return [name, items.flatMap((item) => (item.trim() ? plainNumber(name, item.trim()) : [])).join()];
  };
  return Object.fromEntries(Object.entries(options).map(plain));
}

/**
 * @param {string} name
 * @param {string} text
 */
function plainNumber(name, text) {
  const refusal = (/** @type {string} */ cause) =>
    new Problem({ status: 422, code: "not_a_number", detail: `${inWords(name)}: “${text}” ${cause}`, options: [name] });
  if (THOUSANDS_OR_DECIMALS.test(text)) {
    throw refusal(`may be ${text.replaceAll(",", "")} or ${text.replace(",", ".")}. Type the one that you mean.`);
  }
  const [, digits, exponent = "0", unit] = WITH_A_UNIT.exec(text.replace(",", ".")) ?? [];
  const units = UNITS.find(([ending]) => ending.test(name))?.[1] ?? {};
  if (digits === undefined || (unit && !Object.hasOwn(units, unit))) {
    throw refusal("is not a number that the page can read. Type one such as 12.5 or 1000.");
  }
  return String(Number(`${digits}e${Number(exponent) + (unit ? units[unit] : 0)}`));
}
