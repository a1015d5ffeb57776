import { element, show } from "./dom.js";

const font = "12px system-ui, Helvetica, Arial, sans-serif";
const usable = (value, axis) => value !== null && (!axis.log || value > 0);

function range(axis, values) {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) if (usable(value, axis)) [least, most] = [Math.min(least, value), Math.max(most, value)];
  if (least > most) return [1, 10];
  if (axis.log) return [least / Math.max(1.1, (most / least) ** 0.04), most * Math.max(1.1, (most / least) ** 0.04)];
  const margin = 0.04 * (most - least > 1e-9 * Math.abs(most) ? most - least : Math.abs(most) || 1);
  return [least - margin, most + margin];
}

// Logarithmic axes get at most seven decades, or steps of 1, 2, 5 over a short range.
function logTicks(_plot, _axis, least, most) {
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const stride = Math.ceil((last - first) / 7);
  const multiples = most / least < 4 ? [1, 1.5, 2, 3, 4, 5, 6, 8] : most / least < 100 ? [1, 2, 5] : [1];
  return Array.from({ length: last - first + 1 }, (_, k) => first + k).filter((power) => power % stride === 0)
    .flatMap((power) => multiples.map((multiple) => multiple * 10 ** power)).filter((tick) => tick >= least && tick <= most);
}

function drawSeries(plot, series, figure) {
  const { ctx } = plot, scale = uPlot.pxRatio;
  const places = (ys) => series.x.map((x, i) => usable(x, figure.x) && usable(ys[i], figure.y) ? [plot.valToPos(x, "x", true), plot.valToPos(ys[i], "y", true)] : null);
  const points = places(series.y);
  Object.assign(ctx, { strokeStyle: series.colour, fillStyle: series.colour, lineWidth: 1.8 * scale, globalAlpha: series.style === "Band" ? 0.2 : series.faded ? 0.55 : 1 });
  ctx.setLineDash(series.style === "Dashed" ? [6 * scale, 4 * scale] : []);
  ctx.beginPath();
  if (series.style === "Band") {
    [...points, ...places(series.upper).reverse()].filter(Boolean).forEach((point) => ctx.lineTo(...point));
    ctx.fill();
  } else if (series.style !== "Points") {
    points.forEach((point, i) => point && (points[i - 1] ? ctx.lineTo(...point) : ctx.moveTo(...point)));
    ctx.stroke();
  }
  if (series.style.endsWith("Points")) {
    const radius = (points.length > 150 ? 1.4 : 2.8) * scale;
    ctx.beginPath();
    for (const [x, y] of points.filter(Boolean)) {
      ctx.moveTo(x, y);
      ctx.arc(x, y, radius, 0, 2 * Math.PI);
    }
    ctx.fill();
  }
}

function drawGuide(plot, guide) {
  const { ctx, bbox: { left, top, width, height } } = plot, at = plot.valToPos(guide.value, guide.vertical ? "x" : "y", true), scale = uPlot.pxRatio;
  Object.assign(ctx, { strokeStyle: "#78828c", fillStyle: "#56606a", lineWidth: scale, globalAlpha: 1, textAlign: "left", textBaseline: "bottom", font: font.replace("12", 11 * scale) });
  ctx.setLineDash([3 * scale, 3 * scale]);
  ctx.stroke(new Path2D(guide.vertical ? `M${at} ${top}v${height}` : `M${left} ${at}h${width}`));
  ctx.fillText(guide.label, 4 + (guide.vertical ? at : left), guide.vertical ? top + 14 * scale : at - 2);
}

function valueAt(plot, figure) {
  const { left, top } = plot.cursor, { map } = figure;
  if (!(left >= 0)) return "";
  if (map) {
    const [x, y, [x0, x1, y0, y1]] = [plot.posToVal(left, "x"), plot.posToVal(top, "y"), map.box];
    const value = map.values[Math.floor((y - y0) / (y1 - y0) * map.values.length / map.columns) * map.columns + Math.floor((x - x0) / (x1 - x0) * map.columns)];
    return `${show(x)}, ${show(y)}: ${typeof value === "number" ? show(value) : "blank"}`;
  }
  let nearest = { distance: Infinity, text: "" };
  for (const series of figure.series.filter(({ style }) => style !== "Band")) {
    series.x.forEach((x, i) => {
      const distance = usable(x, figure.x) && usable(series.y[i], figure.y) ? Math.hypot(plot.valToPos(x, "x") - left, plot.valToPos(series.y[i], "y") - top) : Infinity;
      if (distance < nearest.distance) nearest = { distance, text: `${series.label} ${show(x)}, ${show(series.y[i], 5)}` };
    });
  }
  return nearest.text;
}

/** One figure on the page. uPlot gives the scales, axes and cursor; series are drawn here, since each has its own x. */
class View {
  node = element("figure");
  #picture = Object.assign(new Image(), { onload: () => this.#plot?.redraw(false) });
  #plot;
  #shape;

  update(figure) {
    this.figure = figure;
    const width = this.node.clientWidth, box = figure.map?.box;
    const height = figure.map?.equal ? 60 + (width - 85) * Math.min(1.2, Math.max(0.4, (box[3] - box[2]) / (box[1] - box[0]))) : Math.min(420, Math.max(240, 0.6 * width));
    const shape = JSON.stringify([figure.x, figure.y, width, height]);
    if (figure.map) this.#picture.src = figure.map.picture;
    if (shape !== this.#shape) {
      this.destroy();
      [this.#shape, this.#plot] = [shape, figure.picture ? null : this.#create(width, height)];
    }
    this.#plot?.setData([null, [[0], [0]]]);
    this.node.ariaLabel = figure.title;
    this.node.replaceChildren(element("h3", {}, figure.title), this.#legend(), this.#plot?.root ?? element("img", { src: figure.picture, alt: figure.title }), element("figcaption", {}, figure.caption ?? ""));
  }

  destroy() {
    this.#plot?.destroy();
  }

  #legend() {
    const swatch = (className, background) => {
      const made = element("i", { className });
      made.style.background = background;
      return made;
    };
    const { map, series = [] } = this.figure;
    return element("div", { className: "legend" },
      ...map ? [element("span", {}, map.label), element("span", {}, show(map.limits[0], 3)), swatch("scale", `linear-gradient(90deg, ${map.scale})`), element("span", {}, show(map.limits[1], 3))] : [],
      ...series.filter(({ label }) => label).slice(0, 14).map(({ label, style, colour }) => element("span", {}, swatch(style, colour), label)));
  }

  #create(width, height) {
    const readout = element("div", { className: "readout" });
    const scale = (key, offset) => ({
      time: false, distr: this.figure[key].log ? 3 : 1, dir: this.figure[key].reversed ? -1 : 1,
      range: () => this.figure.map?.box.slice(offset, offset + 2) ?? range(this.figure[key], [
        ...this.figure.series.flatMap((series) => key === "x" ? series.x : series.y.concat(series.upper ?? [])),
        ...this.figure.guides.filter(({ vertical }) => vertical === (key === "x")).map(({ value }) => value)]),
    });
    const axis = (key, size) => ({
      label: this.figure[key].label, size, labelSize: 18, font, labelFont: font, stroke: "#56606a", grid: { stroke: "#ebeef0", width: 1 }, ticks: { size: 4, width: 1 }, space: key === "x" ? 62 : 34,
      values: (_plot, ticks) => ticks.map((tick) => show(tick, 8)), filter: (_plot, ticks) => ticks, ...this.figure[key].log ? { splits: logTicks } : {},
    });
    const plot = new uPlot({
      mode: 2, width, height, legend: { show: false }, cursor: { drag: { x: false, y: false }, dataIdx: () => null, points: { show: false } }, padding: [8, 16, 0, 0],
      scales: { x: scale("x", 0), y: scale("y", 2) }, axes: [axis("x", 26), axis("y", 54)],
      series: [{}, { paths: () => null, facets: [{ scale: "x", auto: true }, { scale: "y", auto: true }] }],
      hooks: { draw: [(own) => this.#draw(own)], setCursor: [(own) => readout.textContent = valueAt(own, this.figure)] },
    }, [null, [[0], [0]]], this.node);
    plot.over.append(readout);
    return plot;
  }

  #draw(plot) {
    const { ctx, bbox: { left, top, width, height } } = plot, { figure } = this;
    ctx.save();
    ctx.clip(new Path2D(`M${left} ${top}h${width}v${height}h${-width}z`));
    if (figure.map && this.#picture.complete) ctx.drawImage(this.#picture, left, top, width, height);
    figure.guides?.forEach((guide) => drawGuide(plot, guide));
    figure.series.forEach((series) => drawSeries(plot, series, figure));
    ctx.restore();
  }
}

/** The figures in a container. Views are reused by name, so a redraw is quick and does not flicker. */
export class Figures {
  #views = new Map();
  #width;

  constructor(container) {
    this.container = container;
    new ResizeObserver(() => {
      if (this.#width !== (this.#width = container.clientWidth) && this.#width) requestAnimationFrame(() => this.#views.forEach((view) => view.update(view.figure)));
    }).observe(container);
  }

  show(figures) {
    const old = this.#views, keys = figures.map(({ name }, i) => figures.findIndex((other) => other.name === name) === i ? name : `${name} ${i}`);
    this.#views = new Map(keys.map((key) => [key, old.get(key) ?? new View()]));
    old.forEach((view, key) => this.#views.has(key) || view.destroy());
    this.container.replaceChildren(...[...this.#views.values()].map(({ node }) => node));
    keys.forEach((key, i) => this.#views.get(key).update(figures[i]));
  }
}
