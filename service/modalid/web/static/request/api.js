// Calls the public API. Addresses are relative to the page, so a path prefix needs no setting.

export const IDENTIFY_URL = new URL("v1/identify/file", document.baseURI).href;

const TOO_LARGE =
  "That is more than the service, or a proxy in front of it, takes. " +
  "Send a shorter record or fewer channels, or ask whoever runs it to raise the limit.";
// The service words these for programs, in headers and bytes.
const FOR_PEOPLE = {
  overloaded: "The service is busy. Try again in a moment.",
  no_replica: "The service cannot be reached behind its proxy, or is busy. Try again in a moment.",
  too_many_bytes: TOO_LARGE,
};
const PASSING_FAULTS = ["unreachable", "proxy_error", "overloaded", "no_replica", "worker_lost"];

/** A refusal in the form of the service's problem documents. `options` are those at fault, if the text names none. */
export class Problem extends Error {
  /** @param {{status?: number, code?: string, detail: string, options?: string[]}} problem */
  constructor({ status = 0, code = "", detail, options = [] }) {
    super(detail);
    this.status = status;
    this.code = code;
    this.options = options;
  }

  /** Whether the same request may succeed later. */
  get mayPass() {
    return PASSING_FAULTS.includes(this.code) || [408, 429, 503].includes(this.status);
  }
}

// Kept in memory only: storage would be readable by every other application behind the same proxy.
let apiKey = "";

export function setApiKey(key) {
  apiKey = key;
}

export function hasApiKey() {
  return apiKey !== "";
}

/** Like the next three, it resolves to the response's body. */
export function identify(request, progress) {
  return post(IDENTIFY_URL, asForm(request), progress);
}

export function convert(request, progress) {
  return post("v1/convert", asForm(request), progress);
}

export function track(request, progress) {
  return post("v1/track", asJson(request), progress);
}

export function merge(request, progress) {
  return post("v1/merge", asJson(request), progress);
}

export function compare(request, progress) {
  return parsed(post("v1/compare", asJson(request), progress));
}

export async function parsed(body) {
  return JSON.parse(await (await body).text());
}

/** A report that is made of it takes `name` as its title. */
export function answerFile(answer, name) {
  return new File([asJson(answer)], name);
}

function asForm({ files, options, geometry = [] }) {
  const form = new FormData();
  for (const [name, value] of Object.entries(options)) form.append(name, value);
  for (const file of files) form.append("file", file);
  for (const file of geometry) form.append("geometry", file);
  return form;
}

function asJson(request) {
  return new Blob([JSON.stringify(request)], { type: "application/json" });
}

/** XMLHttpRequest is used because fetch cannot report an upload's progress. */
function post(url, body, { signal, onUpload }) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const call = new XMLHttpRequest();
    call.open("POST", url);
    call.responseType = "blob";
    if (apiKey) call.setRequestHeader("X-API-Key", apiKey);
    call.upload.onprogress = ({ loaded, total }) => onUpload(loaded / total);
    call.onload = async () => (call.status === 200 ? resolve(call.response) : reject(await refusal(call)));
    call.onerror = () => reject(unreachable());
    call.onabort = () => reject(signal.reason);
    signal.addEventListener("abort", () => call.abort());
    call.send(body);
  });
}

export async function get(path) {
  const response = await fetch(path).catch(() => Promise.reject(unreachable()));
  if (!response.ok) throw await refusal({ status: response.status, response: await response.blob() });
  return response;
}

async function refusal({ status, response }) {
  if (response?.type.startsWith("application/problem+json")) {
    const { code, detail } = JSON.parse(await response.text());
    return new Problem({ status, code, detail: FOR_PEOPLE[code] ?? detail });
  }
  if (status === 413) return new Problem({ status, code: "too_many_bytes", detail: TOO_LARGE });
  const detail = `A proxy in front of the service answered with status ${status}. Check that the service is running.`;
  return new Problem({ status, code: "proxy_error", detail });
}

function unreachable() {
  const causes = "The service may be down, or a proxy in front of it may not take a file this large.";
  return new Problem({ code: "unreachable", detail: `The request did not get through. ${causes}` });
}
