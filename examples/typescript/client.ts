// Identifies a simulated decay. The request and the answer are typed from the OpenAPI document.
import createClient from "openapi-fetch";
import type { paths } from "./modalid.js";

// This client asks only for JSON, so the text of the other outputs is left out of the types.
const modalid = createClient<paths, "application/json" | "application/problem+json">({
  baseUrl: process.env.MODALID_URL ?? "http://127.0.0.1:8000",
  headers: { "X-API-Key": process.env.MODALID_API_KEY },
});

// One mode at 40 Hz with 1 % damping, as a 10-bit converter would record it.
const sampleRateHz = 1000;
const omega = 2 * Math.PI * 40;
const decay = Array.from({ length: 2000 }, (_, index) => {
  const t = index / sampleRateHz;
  return Math.round(511 * Math.exp(-0.01 * omega * t) * Math.sin(Math.sqrt(1 - 0.01 ** 2) * omega * t));
});

const { data, error } = await modalid.POST("/v1/identify", {
  body: { impulse_response: decay, sample_rate_hz: sampleRateHz },
});
if (error) throw new Error(error.detail);

console.log("verdict:", data.quality?.verdict, ...(data.quality?.reasons ?? []));
for (const { level, message } of data.warnings) console.warn(`${level}: ${message}`);
for (const { natural_frequency_hz, damping_ratio, flags } of data.modes) {
  console.log(`${natural_frequency_hz.toFixed(3)} Hz, damping ${(100 * damping_ratio).toFixed(3)} %`, ...flags);
}

// The same record as a file.
const fromFile = await modalid.POST("/v1/identify/file", {
  params: { query: { sample_rate_hz: sampleRateHz } },
  body: { file: [new File([decay.join("\n")], "decay.csv")] },
  bodySerializer: (body) => {
    const form = new FormData();
    for (const file of body instanceof Blob ? [body] : body.file) form.append("file", file);
    return form;
  },
});
if (fromFile.error) throw new Error(fromFile.error.detail);
console.log(`From a file: ${fromFile.data.modes.length} mode`);
