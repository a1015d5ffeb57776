import { element } from "./dom.js";

const numbered = (...names) => names.map((name, i) => [`${i + 1}`, `${i + 1}: ${name}`]);
const kernel = { label: "Kernel", key: "constants.kernel", options: numbered("a narrow peak", "a shifted Gaussian", "Green's function") };
const shape = { label: "True solution", key: "constants.shape", options: numbered("one hump", "two humps", "a falling parabola", "an arctangent", "an arch", "a cubic", "a sharp peak") };
const matrix = { label: "Matrix", key: "data.matrix", options: [1, 2, 3].map((n) => [`matrix-${n}.csv`, `${n}`]) };

const collapse = (example, cause, alpha) => [
  { name: "See the collapse", example, edits: { "method.alpha": "0" }, text: `With α = 0 the equation is solved exactly, errors and all. The fit is perfect and the solution is not: ${cause}.` },
  { name: "Regularise", example, edits: { "method.alpha": alpha }, text: "A small α gives up a little of the fit for a stable answer. Drag the slider for α both ways, and keep a run to compare." },
  { name: "Sweep α", example, vary: ["method.alpha=1e-12..1e-1:23:log"], text: "On the left the error is amplified noise; on the right it is lost detail. Read the best α off the bottom of the curve." },
  { name: "Sweep the grid", example, edits: { "method.alpha": alpha }, vary: ["unknown.points=5,7,9,13,19,27,41,81,161"], plot: ["curve_error"], text: "At first more nodes help. Read off the size past which the curve only wanders: from there the noise, not the grid, sets the error." },
];

const stopping = (example, level) => [
  { name: "Stop too early", example, edits: { "method.level": "0.1" }, text: "The iteration stops when the residual falls to the level. Its first steps bring only the smoothest part of the solution." },
  { name: "Lower the level", example, edits: { "method.level": level }, text: "More steps bring more detail. Drag the slider for the level, and watch the solution and the residual." },
  { name: "See the collapse", example, edits: { "method.name": "dual", "method.alpha": "0", "method.level": "", "method.alpha0": "", "method.beta0": "" }, text: "This is where steps without regularization would end: at the exact solution of the inexact equation." },
  { name: "Sweep the level", example, vary: ["method.level=0.1..7.450580597e-10:28:log"], plot: ["true_error", "iterations"], text: "The level is halved from 0.1 to below 1e-9. Read off where the error stops falling. Lower levels are out of reach, since the data's own error is larger, and cost every step allowed." },
];

export const exercises = [
  {
    title: "A system of equations", variants: [matrix], lead: "A problem is ill-posed if better data need not give a better answer. Two equations are enough to see it.",
    steps: [
      { name: "See the collapse", example: "exercise-1-collapse", edits: { "method.alpha": "0" }, text: "As δ falls the system tends to x + y = 1, whose normal solution is (0.5, 0.5). Yet its exact solution runs away. Try a smaller δ." },
      { name: "Regularise", example: "exercise-1-collapse", text: "With α = √δ the answer stays near (0.5, 0.5), and gets nearer as δ falls." },
      { name: "Sweep δ", example: "exercise-1-collapse", vary: ["constants.delta=1e-1..1e-5:9:log", "method.alpha=0,sqrt(delta)"], text: "Read the slopes: without α the error grows as 1/δ; with it, it falls as √δ." },
      { name: "Compare with Uzawa", example: "exercise-1-uzawa", vary: ["method.max_iterations=100..100000:4:log", "method.alpha0=0,0.1"], text: "Uzawa's method (α₀ = 0) drifts off the longer it runs. The regularised iteration stays close." },
      { name: "Close the loop", example: "exercise-1", variant: true, vary: ["constants.delta=1e-1..1e-5:9:log", "method.alpha=0,delta"], text: "Now a singular 5 × 5 matrix, with errors of norm δ in it and in the data. Only the regularised error falls with δ. Try the other matrices." },
    ],
  },
  { title: "An integral equation", variants: [kernel, shape], lead: "Integration smooths, so undoing it amplifies every ripple in the data.", steps: collapse("exercise-2", "the finest ripples of the noise are magnified most", "1e-4") },
  { title: "When to stop: an integral equation", variants: [kernel, shape], lead: "In an iteration, the moment of stopping does the work of α.", steps: stopping("exercise-3", "0.001") },
  { title: "Heat run backwards", variants: [shape], lead: "Heat evens out, and the final temperature remembers little of the first.", steps: collapse("exercise-4", "what diffusion had wiped out is rebuilt from noise", "1e-6") },
  { title: "When to stop: backward heat", variants: [shape], lead: "Heat damps all but a few modes, so the iteration gains each of them slowly.", steps: stopping("exercise-5", "0.003") },
];

/** Shows an exercise's steps, and takes the first. `take` gets a step with the chosen variant among its edits. */
export function showGuide(container, { lead, variants, steps }, take) {
  let current = 0;
  const choices = variants.map(({ key, options }) => element("select", { id: `variant-${key}`, onchange: () => go(current) }, ...options.map(([value, text]) => element("option", { value }, text))));
  const items = steps.map(({ name, text }, i) => element("li", {}, element("button", { type: "button", onclick: () => go(i) }, name), element("p", {}, text)));
  container.replaceChildren(
    element("p", {}, lead),
    ...variants.map(({ label }, i) => element("div", { className: "control" }, element("label", { htmlFor: choices[i].id }, label), choices[i])),
    element("ol", {}, ...items));
  go(0);

  function go(index) {
    const step = steps[current = index], applies = step.variant || !steps.some(({ variant }) => variant);
    items.forEach((item, i) => item.ariaCurrent = i === index ? "step" : null);
    take({ ...step, edits: { ...step.edits, ...applies ? Object.fromEntries(variants.map(({ key }, i) => [key, choices[i].value])) : {} } });
  }
}
