import * as api from "./api.js";
import * as bench from "./bench.js";
import { byId, element } from "./dom.js";
import { exercises, showGuide } from "./exercises.js";

const families = [
  ["Differential equations", ["ode"]],
  ["Gravity and magnetics", ["gravity", "magnetic"]],
  ["Linear and convex problems", ["linear", "fredholm", "heat", "convex", "control"]],
];
const numerals = ["I", "II", "III", "IV", "V"];
let examples = [], own;

const notify = (text) => Object.assign(byId("notice"), { textContent: text, hidden: !text });

function showGallery() {
  const card = (hash, tag, title) => element("a", { className: "card", href: `#${hash}` }, element("small", {}, tag), title);
  const group = (heading, cards) => cards.length ? [element("h2", {}, heading), element("div", { className: "cards" }, ...cards)] : [];
  const cardsOf = (belongs) => examples.filter(({ kind }) => belongs(kind)).map(({ example, kind, title }) => card(`example=${example}`, [...new Set([kind, example])].join(" · "), title));
  byId("cards").replaceChildren(
    ...group("Your problem", own ? [card("own", "file", own.name)] : []),
    ...group("Guided exercises", exercises.map(({ title }, i) => card(`exercise=${i + 1}`, `Exercise ${numerals[i]}`, title))),
    ...families.flatMap(([heading, kinds]) => group(heading, cardsOf((kind) => kinds.includes(kind)))),
    ...group("Streams", cardsOf((kind) => !families.some(([, kinds]) => kinds.includes(kind)))));
}

function route() {
  const wanted = new URLSearchParams(location.hash.slice(1)), named = (name) => examples.find(({ example }) => example === name);
  if (wanted.has("token")) return location.reload();
  const exercise = exercises[wanted.get("exercise") - 1], problem = wanted.has("own") ? own : named(wanted.get("example"));
  bench.close();
  notify("");
  byId("bench").hidden = !(byId("gallery").hidden = Boolean(exercise || problem));
  byId("guide").hidden = byId("source").open = !exercise;
  byId("title").textContent = exercise ? `Exercise ${numerals[exercises.indexOf(exercise)]}. ${exercise.title}` : problem?.title ?? problem?.name ?? "";
  if (exercise) showGuide(byId("guide"), exercise, (step) => bench.open(named(step.example), step));
  else if (problem) bench.open(problem);
  else showGallery();
}

// A problem file is opened. A lone data file that the open problem does not name yet becomes its data.
async function addFiles(files) {
  let problem;
  for (const file of files) {
    if (file.size > 128 * 2 ** 20) throw new Error(`${file.name} is larger than 128 MB. Start the lab with 'wellposed lab FILE' to read it from its folder.`);
    const reply = await (await api.call("upload", { method: "POST", query: { name: file.name }, body: file })).json();
    problem = reply.name && (!problem || /\.toml$/i.test(file.name)) ? reply : problem;
  }
  notify("");
  if (problem) {
    own = problem;
    history.pushState(null, "", "#own");
    route();
  } else if (!bench.problemText()) notify(`Added ${files.map(({ name }) => name).join(", ")}. Open the example that is most like your problem, and drop the file on it.`);
  else if (files.length === 1 && !bench.problemText().includes(files[0].name) && !/^petab\b/m.test(bench.problemText())) bench.change("data.file", JSON.stringify(files[0].name));
  else bench.start();
}

const add = (files) => addFiles([...files]).catch(({ message }) => notify(message));
byId("choose").onclick = () => byId("files").click();
byId("files").onchange = ({ target }) => add(target.files).then(() => target.value = "");
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") add(event.dataTransfer.files);
  });
}

try {
  ({ examples, opened: own } = await (await api.call("gallery")).json());
  if (own && api.isFirstVisit) history.replaceState(null, "", "#own");
  addEventListener("hashchange", route);
  route();
} catch ({ message }) {
  notify(message);
  addEventListener("hashchange", () => location.reload());
}
