// The entry of the page: turns what the user does into requests, and answers into results.
import { Comparer, savedAnswer } from "modalid/comparison/comparer.js";
import { Problem, get, identify } from "modalid/request/api.js";
import { curlCard } from "modalid/request/curl-card.js";
import { element, fill } from "modalid/common/dom.js";
import { downloadButtons, save } from "modalid/request/downloads.js";
import { onFilesChosen } from "modalid/request/file-drop.js";
import { loadOptions, withoutBlanks } from "modalid/request/option-fields.js";
import { dropping, keeping } from "modalid/request/overrule.js";
import { clearProblem, showProblem } from "modalid/request/problem-form.js";
import { withProgress } from "modalid/request/progress.js";
import { RequestForm } from "modalid/request/request-form.js";
import { showResults } from "modalid/cards/results.js";
import { Selection } from "modalid/common/selection.js";

const PLOTS = { include: "curves,stabilization,mac,events,backbone" };
// These say which modes are wanted, so they hold for a second file too. The rest belong to one recording.
const FOR_BOTH_SIDES = /^(method|order|frequency_m.._hz|damping_m..|mode_count|near_hz)$/;
const NO_MEASUREMENT_IN_IT = ["no_measurement", "no_usable_function", "unknown_option"];
const results = document.getElementById("results");

let latest = null; // the request that was sent last: {files, options, geometry}, the last being some of the files
let shown = null; // the request whose answer is on screen, that answer, and the selection in it
let known;
let form;

const ready = loadOptions().then((options) => {
  known = options;
  form = new RequestForm(known, (options) => run({ ...latest, options }));
});
ready.catch((problem) => showProblem(problem, { retry: () => location.reload() }));

const comparer = new Comparer((work) => keepingResults(work, () => comparer.setFirst(asSide(shown))));
onFilesChosen({
  choose: open,
  compare: addSecond,
  geometry: addGeometry,
  drop: (files) => (shown ? addSecond(files) : open(files)),
});
for (const button of document.querySelectorAll("[data-example]")) {
  button.addEventListener("click", () => openExample(button.dataset.example));
}

/** Options start afresh: the last file's sample rate would give this one wrong frequencies, with no error. */
async function open(files, options = {}) {
  await ready;
  comparer.close();
  clearResults();
  await run({ files, options });
}

async function openExample(name) {
  try {
    await open([new File([await (await get(`assets/${name}`)).blob()], name)]);
  } catch (problem) {
    showProblem(problem, { retry: () => openExample(name) });
  }
}

async function run(request) {
  latest = request;
  form.show(request);
  clearProblem();
  setBusy(true);
  try {
    show(request, await fetchAnswer("Identifying", request, PLOTS));
  } catch (problem) {
    if (request !== latest) return;
    setBusy(false);
    if (!isCancellation(problem)) {
      clearResults();
      showProblem(problem, { known, options: request.options, retry: (changes) => run(changed(request, changes)) });
    } else if (shown) {
      latest = shown.request;
      form.show(shown.request);
    }
  }
}

function show(request, answer) {
  const isRefit = shown !== null;
  const hz = shown?.answer.modes[shown.selection.mode]?.natural_frequency_hz;
  const loadChannel = (channel) => fetchChannels(request, answer, channel);
  const selection = new Selection(answer, loadChannel, { channel: shown?.selection.curves.channel, hz });
  shown = { request, answer, selection };
  const refit = (changes) => run(changed(request, changes));
  const geometryLabel = answer.geometry ? "Other geometry…" : "Add geometry…";
  showResults(results, answer, selection, {
    identifyBand: ([frequency_min_hz, frequency_max_hz]) => refit({ frequency_min_hz, frequency_max_hz }),
    fitStretch: ([start_s, end_s]) => refit({ start_s, end_s }),
    keep: (pole) => refit(keeping(pole, request.options)),
    drop: (mode) => refit(dropping(mode, request.options)),
    addGeometry: element("button", { type: "button", class: "small", "data-action": "geometry" }, geometryLabel),
    actions: downloadButtons((output) => download(shown, output)),
  });
  results.append(curlCard(request));
  setBusy(false);
  // The control that started this may be gone, and with it the keyboard's place on the page.
  if (!document.activeElement.closest("#request:not([hidden])")) {
    results.querySelector("h2").focus({ preventScroll: isRefit });
  }
  comparer.setFirst(asSide(shown));
}

function asSide({ request, answer }) {
  return { name: request.files[0].name, answer };
}

/** A second file is a saved answer or a measurement to compare with, or else a geometry. */
async function addSecond(files, options = forBothSides(shown.request.options)) {
  clearProblem();
  const request = { files, options };
  try {
    const saved = await savedAnswer(files);
    const answer = saved ?? (await fetchAnswer("Identifying the second file", request, { include: "curves" }));
    await comparer.setSecond({ ...asSide({ request, answer }), open: !saved && (() => open(files, options)) });
  } catch (problem) {
    if (isCancellation(problem)) return;
    if (NO_MEASUREMENT_IN_IT.includes(problem.code)) return addGeometry(files, problem);
    showProblem(problem, { known, options, retry: (changes) => addSecond(files, changed(request, changes).options) });
  }
}

function forBothSides(options) {
  return Object.fromEntries(Object.entries(options).filter(([name]) => FOR_BOTH_SIDES.test(name)));
}

/** It takes the place of any that was added before. */
function addGeometry(geometry, ifNone) {
  const measurement = shown.request.files.filter((file) => !shown.request.geometry?.includes(file));
  const request = { ...shown.request, files: [...measurement, ...geometry], geometry };
  const work = async () => {
    const answer = await fetchAnswer("Placing the channels", request, PLOTS);
    if (!answer.geometry || answer.input.responses !== shown.answer.input.responses) {
      throw (
        ifNone ?? new Problem({ detail: "That is no geometry. Choose a Universal File, or a table of node, x, y, z." })
      );
    }
    form.show((latest = request));
    show(request, answer);
  };
  return keepingResults(work, () => addGeometry(geometry, ifNone));
}

/** Fetches the channel with its neighbours, as many as an answer holds, so that stepping through them is quick. */
async function fetchChannels(request, { curves }, channel) {
  const size = curves.channels.length;
  const first = Math.min(channel - (channel % size), curves.channel_count - size);
  const extras = { include: "curves", curve_channels: curves.channels.map((_, index) => first + index).join() };
  const answer = await keepingResults(
    () => fetchAnswer("Fetching channels", request, extras),
    () => shown.selection.selectChannel(channel),
  );
  return answer?.curves.channels ?? [];
}

function download({ request, selection }, output) {
  // With many channels a report draws only some, and the one on screen has to be among them.
  const extras = output === "html" && selection.isPartial ? { curve_channels: selection.companions.join() } : {};
  const fetchAndSave = async () =>
    save(await call("Preparing the file", request, { ...extras, output }), request.files[0].name, output);
  return keepingResults(fetchAndSave, () => download({ request, selection }, output));
}

/** For work whose failure leaves the answer on screen valid. */
async function keepingResults(work, retry) {
  clearProblem();
  try {
    return await work();
  } catch (problem) {
    if (!isCancellation(problem)) showProblem(problem, { retry });
  }
}

function call(label, request, extras) {
  return withProgress(label, (progress) => identify(changed(request, extras), progress));
}

function fetchAnswer(label, request, extras) {
  const asJson = changed(request, { ...extras, output: "json" });
  return withProgress(label, async (progress) => JSON.parse(await (await identify(asJson, progress)).text()));
}

function changed(request, changes) {
  return { ...request, options: withoutBlanks({ ...request.options, ...changes }) };
}

function isCancellation({ name }) {
  return name === "AbortError";
}

function setBusy(busy) {
  for (const part of [results, document.getElementById("comparison")]) part.ariaBusy = part.inert = busy;
}

function clearResults() {
  shown = null;
  fill(results);
  comparer.setFirst(null);
}
