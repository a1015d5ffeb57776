import { element, show } from "./dom.js";

// A value may carry a unit, as in "2%" or "0.4 g/cm3"; the slider keeps it.
const split = (text) => text.match(/^(-?[\d.]+(?:e[-+]?\d+)?)(%| [a-z].*)?$/i)?.slice(1) ?? [];

function slider({ key, value, range: { least, most, step, log, relative } }, box, change) {
  const [number = 1, unit = ""] = split(value);
  const factor = relative ? Number(number) : unit === "%" ? 100 : 1;
  const [toPlace, toValue] = log ? [Math.log10, (place) => 10 ** place] : [Number, Number];
  const input = element("input", { type: "range", min: toPlace(least), max: toPlace(most), step: step || (toPlace(most) - toPlace(least) > 4 ? 0.1 : 0.02), ariaLabel: `${key} slider` });
  input.oninput = () => {
    input.ariaValueText = box.value = show(factor * toValue(input.valueAsNumber), step ? 9 : 3) + unit;
    change(key, box.value);
  };
  input.follow = (text) => input.value = Math.max(input.min, toPlace((split(text)[0] ?? least * factor) / factor));
  return input;
}

function build(control, change) {
  const id = `control-${control.key}`;
  const box = control.choices ? element("select", { id }, ...control.choices.map((choice) => element("option", {}, choice))) : element("input", { id, type: "text", placeholder: "auto" });
  box.onchange = () => change(control.key, box.value.trim());
  const range = control.range && slider(control, box, change);
  const row = element("div", { className: "control", title: control.help }, element("label", { htmlFor: id }, control.key), ...range ? [range] : [], box);
  row.follow = (text) => {
    if (box !== document.activeElement) box.value = text || (control.choices?.[0] ?? "");
    if (range !== document.activeElement) range?.follow(text);
  };
  return Object.assign(row, { key: control.key });
}

/** Rows that are already there stay, so that focus and a drag in progress are not lost. */
export function showControls(container, controls, change) {
  const rows = controls.map((control) => [...container.children].find(({ key }) => key === control.key) ?? build(control, change));
  [...container.children].filter((row) => !rows.includes(row)).forEach((row) => row.remove());
  rows.forEach((row, i) => {
    if (container.children[i] !== row) container.insertBefore(row, container.children[i] ?? null);
    row.follow(controls[i].value);
  });
}
