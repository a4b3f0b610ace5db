// The units of an answer's curves, as Plotly's axes show them.
import { asText } from "modalid/charts/chart.js";

export function responseTitle({ response_unit }) {
  return titled("Response", isKnown(response_unit) && response_unit);
}

/** A spectrum with no force behind it has a scale of its own, and so no unit. */
export function magnitudeTitle({ kind, response_unit, force_unit }) {
  const isRatio = kind !== "impulse_response" && isKnown(response_unit) && isKnown(force_unit);
  return titled("Magnitude", isRatio && `${response_unit} per ${force_unit}`);
}

/** Whether amplitudes and the time curve are in the response's own unit, and not those of an impulse response. */
export function isInResponseUnits({ kind, excitation, response_unit }) {
  return kind === "impulse_response" && excitation !== "ambient" && isKnown(response_unit);
}

export function isKnown(unit) {
  return unit !== undefined && unit !== "unknown";
}

function titled(name, unit) {
  return unit ? `${name} (${asText(unit)})` : name;
}
