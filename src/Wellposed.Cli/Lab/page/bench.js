import * as api from "./api.js";
import { showControls } from "./controls.js";
import { byId, element, save, show } from "./dom.js";
import { Figures } from "./figures.js";

const keptColours = ["#7b3294", "#008837", "#a6611a", "#666666"];
const figures = new Figures(byId("figures"));
const editor = byId("text");
let problem, edits, result, kept, lastChange, running, queued;

export const problemText = () => problem && editor.value;

/** Opens a problem and runs it; a step of an exercise adds edits, and keys to sweep. */
export function open(opened, step = {}) {
  const isSame = problem?.example && problem.example === opened.example;
  [problem, edits, result, kept, lastChange] = [opened, { ...step.edits }, null, isSame ? kept : [], step.name];
  setText(opened.text);
  byId("file-name").textContent = opened.name;
  if (!isSame || step.vary) ["controls", "answer", "tables", "kept"].forEach((id) => byId(id).replaceChildren());
  if (!isSame) figures.show([]);
  start(step);
}

export function close() {
  running?.abort();
  problem = null;
}

/** While a slider moves, a run gets a moment to finish, so that something is always drawn; then the newer request cancels it. */
export function change(key, value) {
  [edits[key], lastChange] = [value, `${key} = ${value || "auto"}`];
  if (!running) start();
  else queued ??= setTimeout(start, 150);
}

export async function start({ vary, plot } = {}) {
  clearTimeout(queued);
  running?.abort();
  const own = running = new AbortController(), sent = { name: problem.name, example: problem.example, text: editor.value, edits: { ...edits }, vary, plot };
  queued = null;
  setState("running", "Solving…");
  try {
    for await (const message of api.run(sent, own.signal)) if (own === running) handlers[message.type](message, sent);
  } catch (failure) {
    if (!own.signal.aborted) handlers.error(failure);
  }
  if (own !== running) return;
  running = null;
  if (queued) start();
}

const handlers = {
  // The server has written the edits into the text.
  text({ text }, sent) {
    if (editor.value !== sent.text) return;
    setText(text);
    for (const key in sent.edits) if (edits[key] === sent.edits[key]) delete edits[key];
  },

  progress({ stage, done, of, figures: live }) {
    setState("running", `Solving: ${stage} ${done}${of ? ` of ${of}` : ""}`);
    if (live.length) draw(live);
  },

  error({ message, line }) {
    setState("error", "");
    Object.assign(byId("error"), { textContent: message, hidden: false });
    markLines(line);
    if (line) byId("source").open = true;
  },

  result(message) {
    result = message;
    if (byId("guide").hidden) byId("title").textContent = result.title;
    setState(result.status, element("b", {}, `${result.status[0].toUpperCase()}${result.status.slice(1).replace("-", " ")}. `), `${result.reason} (${show(result.seconds, 2)} s)`);
    byId("answer").replaceChildren(
      element("p", { className: "summary" }, result.summary),
      ...result.warnings.map((warning) => element("p", { className: "warning" }, warning)),
      element("dl", {}, ...result.facts.map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value)))));
    byId("tables").replaceChildren(...result.tables.map((rows) => element("table", {}, ...rows.map((cells, i) => element("tr", {}, ...cells.map((cell) => element(i ? "td" : "th", {}, cell)))))));
    if (result.controls && !queued) showControls(byId("controls"), result.controls, change);
    draw(result.figures);
  },
};

function setState(state, ...status) {
  byId("output").dataset.state = state;
  byId("status").replaceChildren(...status);
  byId("error").hidden = true;
  byId("stop").disabled = state !== "running";
  byId("keep").disabled = byId("save-results").disabled = state === "running" || state === "error";
}

function setText(text) {
  if (editor.value !== text) editor.value = text;
  markLines();
}

function markLines(wrong) {
  const count = Math.min(2000, editor.value.split("\n").length);
  editor.rows = count + 1;
  byId("lines").replaceChildren(...Array.from({ length: count }, (_, i) => element("div", { className: i + 1 === wrong ? "wrong" : "" }, `${i + 1}`)));
}

// A kept run adds its curves, but not its data, bands or truth, to the figures of the same name.
function draw(list) {
  const earlier = (figure) => kept.flatMap(({ label, colour, figures: old }) => (old.find(({ name, x }) => name === figure.name && x?.label === figure.x.label)?.series ?? [])
    .filter(({ style }) => style.startsWith("Line")).map((series, i) => ({ ...series, colour, style: "Line", faded: true, label: i ? "" : label })));
  figures.show(list.map((figure) => figure.guides ? { ...figure, series: [...earlier(figure), ...figure.series] } : figure));
  byId("kept").replaceChildren(...kept.map((run) => element("button", { type: "button", ariaLabel: `Forget ${run.label}`, onclick: () => {
    kept = kept.filter((other) => other !== run);
    draw(list);
  } }, `${run.label} ×`)));
}

byId("run").onclick = () => start();
byId("stop").onclick = () => api.call("stop", { method: "POST" }).catch(handlers.error);
byId("keep").onclick = () => {
  kept = kept.slice(1 - keptColours.length);
  kept.push({ label: `kept: ${lastChange ?? `run ${kept.length + 1}`}`, figures: result.figures, colour: keptColours.find((colour) => !kept.some((run) => run.colour === colour)) });
  draw(result.figures);
};
byId("save-problem").onclick = () => save(problem.name, new Blob([editor.value]));
byId("save-results").onclick = () => api.call("results").then(async (response) => save(problem.name.replace(/\.\w+$/, "") + ".zip", await response.blob())).catch(handlers.error);
editor.oninput = () => {
  [edits, lastChange] = [{}, undefined];
  markLines();
};
addEventListener("keydown", ({ key, ctrlKey, metaKey }) => key === "Enter" && (ctrlKey || metaKey) && problem && start());
