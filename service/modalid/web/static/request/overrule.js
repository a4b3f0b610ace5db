// The changes of options that keep a rejected pole or drop a mode. Each undoes the other.

const TWIN_STEP = 1e-7; // to the service, each further root of one frequency lies this much higher
const DIGITS = 7;
const DIGITS_FOR_TWINS = 10;
const CLOSE = 1e-5; // poles further apart are told by the fewer digits

/** @type {(pole: object, options: object) => Record<string, string>} */
export function keeping({ natural_frequency_hz: hz, reason }, { keep_hz, drop_hz }) {
  return reason === "dropped" ? { drop_hz: withoutNearest(drop_hz, hz) } : { keep_hz: adding(keep_hz, hz, DIGITS) };
}

/** @type {(mode: object, options: object, itsAnswer: object) => Record<string, string>} */
export function dropping(mode, { keep_hz, drop_hz }, { modes, rejected }) {
  const { natural_frequency_hz: hz, flags } = mode;
  if (flags.includes("kept") && keep_hz) return { keep_hz: withoutNearest(keep_hz, hz) };
  const close = [...modes, ...rejected].filter((pole) => Math.abs(pole.natural_frequency_hz / hz - 1) < CLOSE);
  if (close.length < 2) return { drop_hz: adding(drop_hz, hz, DIGITS) };
  const isTwin = (pole) => pole.natural_frequency_hz === hz;
  const places = close.filter(isTwin).map((_, rank) => hz * (1 + TWIN_STEP * rank));
  const gone = rejected.filter((pole) => isTwin(pole) && pole.reason === "dropped").length;
  const isFree = (place) => !gone || numbers(drop_hz).every((other) => Math.abs(other / place - 1) > TWIN_STEP / 2);
  const place = places.filter(isFree)[modes.filter(isTwin).indexOf(mode)] ?? hz;
  return { drop_hz: adding(drop_hz, place, DIGITS_FOR_TWINS) };
}

function numbers(list = "") {
  return list
    .split(/[[\],\s]+/)
    .filter(Boolean)
    .map(Number);
}

function adding(list, hz, digits) {
  return [...new Set([...numbers(list), Number(hz.toPrecision(digits))])].sort((a, b) => a - b).join();
}

function withoutNearest(list, hz) {
  const [, ...others] = numbers(list).sort((a, b) => Math.abs(a - hz) - Math.abs(b - hz));
  return others.sort((a, b) => a - b).join();
}
