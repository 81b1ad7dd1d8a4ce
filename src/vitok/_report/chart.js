// Draws a Figure of figure.py as SVG. All text goes in as text, never as markup.

const INK = "#566173", GRID = "#e8ecf1", EDGE = "#aab3c0";
const MARK_COLOURS = {burn: "#c0392b", kick: "#8c564b", date: "#1c2430"};
const DASHES = {solid: "none", dashed: "6 4", dotted: "2 3"};
const VIRIDIS = [[0, "#440154"], [0.25, "#3b528b"], [0.5, "#21918c"], [0.75, "#5ec962"], [1, "#fde725"]];
const SYMBOLS = {
  circle: r => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
  diamond: r => `m0 ${-1.25 * r}l${1.25 * r} ${1.25 * r} ${-1.25 * r} ${1.25 * r} ${-1.25 * r} ${-1.25 * r}z`,
  square: r => `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
  triangle: r => `m0 ${-1.25 * r}l${1.25 * r} ${2.25 * r}h${-2.5 * r}z`,
  cross: r => `m${-r} ${-r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
  ring: r => SYMBOLS.circle(r),
};
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "12px system-ui, sans-serif";
const widthOf = text => ruler.measureText(text).width;
let chartCount = 0;

function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const child = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

function cutTo(text, width) {
  let kept = text;
  while (kept.length > 1 && widthOf(kept) > width) kept = kept.slice(0, -2) + "…";
  return kept;
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

// Red, green and blue at a share of the way along some stops.
function blend(stops, share) {
  const k = Math.max(1, share >= 1 ? stops.length - 1 : stops.findIndex(([place]) => place >= share));
  const [[from, first], [to, second]] = [stops[k - 1], stops[k]];
  const weight = Math.min(1, Math.max(0, (share - from) / (to - from || 1)));
  const part = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  return [1, 3, 5].map(at => Math.round(part(first, at) * (1 - weight) + part(second, at) * weight));
}

function edgesOf(middles) {
  const last = middles.length - 1, half = (a, b) => last ? (middles[a] - middles[b]) / 2 : 0.5;
  const inner = middles.slice(1).map((middle, k) => (middle + middles[k]) / 2);
  return [middles[0] - half(1, 0), ...inner, middles[last] + half(last, last - 1)];
}

function paintDots(parent, trace, path) {
  const isOpen = trace.symbol === "cross" || trace.symbol === "ring";
  const paint = isOpen ? {fill: "none", stroke: trace.colour, "stroke-width": 1.4} : {fill: trace.colour};
  add(parent, "path", {d: path, class: "dots", ...paint});
}

function paintLine(parent, trace, path) {
  const width = trace.shape === "joined dots" ? 1.5 : trace.size ?? 1.5;
  const fill = trace.shape === "area" ? trace.colour : "none";
  const stroke = {stroke: trace.colour, "stroke-width": width, "stroke-dasharray": DASHES[trace.dash], "stroke-linejoin": "round"};
  add(parent, "path", {d: path, fill, "fill-opacity": 0.35, "fill-rule": "evenodd", ...stroke});
}

class Chart {
  constructor(box, figure, marks) {
    Object.assign(this, {figure, zoom: null, number: chartCount++});
    figure.x.is_timed = figure.traces.some(trace => trace.is_timed);
    const onAxis = (axis, values) => values.map(v => v === null || (axis.is_log && v <= 0) ? NaN : axis.is_log ? Math.log10(v) : v);
    for (const trace of figure.traces) [trace.across, trace.up] = [onAxis(figure.x, trace.x), onAxis(figure.y, trace.y)];
    this.marks = marks.map(([name, start, stop, kind]) => ({name, kind, from: placeOfTime(figure.x, start), to: placeOfTime(figure.x, stop)}));
    this.marks = this.marks.filter(mark => mark.from !== null);
    this.addLegend(box);
    this.plot = add(box, "div", {class: "plot"});
    this.listen();
  }

  get shown() {
    return this.figure.traces.filter(trace => !trace.is_hidden);
  }

  addLegend(box) {
    const {traces, has_legend} = this.figure, names = [...new Set(traces.map(trace => trace.name))].filter(Boolean);
    if (!(has_legend ?? names.length > 1)) return;
    const legend = add(box, "div", {class: "legend"});
    for (const name of names) {
      const own = traces.filter(trace => trace.name === name), [first] = own;
      const button = add(legend, "button", {"aria-pressed": !first.is_hidden}), key = add(button, "svg", {width: 18, height: 10});
      if (first.shape === "bars" || first.shape === "beams") add(key, "rect", {x: 4, width: 10, height: 10, fill: first.colour});
      else if (first.shape !== "dots") paintLine(key, {...first, size: 2}, "M0 5h18");
      if (first.shape.includes("dots")) paintDots(key, first, "M9 5" + SYMBOLS[first.symbol](3.5));
      add(button, "span", {}, name);
      button.onclick = () => {
        const hide = !first.is_hidden;
        for (const trace of own) trace.is_hidden = hide;
        button.setAttribute("aria-pressed", !hide);
        this.draw();
      };
    }
  }

  // The limits that hold all that is shown, or for y all that lies within the limits of x.
  limitsOf(which, within) {
    const axis = this.figure[which], map = this.figure.heat_map, isX = which === "x";
    if (axis.limits) return axis.is_log ? axis.limits.map(Math.log10) : axis.limits;
    if (map) return extent(edgesOf(map[which]));
    if (axis.names.length) return [-0.6, axis.names.length - 0.4];
    if (axis.passes.length) return [0.4, axis.passes.length + 0.6];
    let fromZero = axis.from_zero;
    const values = this.shown.flatMap(trace => {
      fromZero ||= trace.shape === (isX ? "beams" : "bars") && !axis.is_log;
      if (isX) return trace.shape === "bars" ? trace.across.flatMap(x => [x - trace.size / 2, x + trace.size / 2]) : trace.across;
      const inside = trace.up.map((y, k) => trace.across[k] >= within[0] && trace.across[k] <= within[1] ? y : NaN);
      return trace.errors ? inside.flatMap((y, k) => [y - trace.errors[k], y + trace.errors[k]]) : inside;
    });
    let [low, high] = extent(values);
    if (low > high) return [0, 1];
    if (fromZero) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
    const least = axis.is_timed ? 0 : 1e-9 * Math.abs(high);
    const margin = high - low > least ? (isX ? 0.02 : 0.05) * (high - low) : axis.is_timed ? 60 : 0.01 * Math.abs(high) || 1;
    return [fromZero && low === 0 ? 0 : low - margin, high + margin];
  }

  // Settles the limits, the ticks and the box that the data go in.
  layOut(width) {
    const {x, y, heat_map, is_to_scale} = this.figure;
    let across = this.zoom?.across ?? this.limitsOf("x"), up = this.zoom?.up ?? this.limitsOf("y", across);
    const isMarked = this.marks.some(mark => mark.kind !== "kick" && mark.to >= across[0] && mark.from <= across[1]);
    const top = isMarked ? 20 : 8, tall = Math.min(this.figure.height, y.names.length ? Infinity : Math.max(220, 1.05 * width));
    let height = tall - 50;
    const yTicks = () => ticksOf(y, up, height / 42), longest = ticks => Math.max(0, ...ticks.map(([, label]) => widthOf(label)));
    const left = y.is_hidden ? 8 : Math.min(0.42 * width, Math.max(longest(yTicks()), 26) + 8) + (y.title ? 20 : 2);
    let inner = width - left - (heat_map?.title ? 72 : 12);
    if (is_to_scale) {
      const [wide, high] = [across[1] - across[0], up[1] - up[0]], scale = Math.min(inner / wide, height / high);
      const widened = ([low, upper], span) => [(low + upper - span) / 2, (low + upper + span) / 2];
      if (!this.zoom && (x.limits || heat_map)) [inner, height] = [wide * scale, high * scale];
      else [across, up] = [widened(across, inner / scale), widened(up, height / scale)];
    }
    const xTicks = ticksOf(x, across, inner / (x.is_timed ? 62 : 70));
    const isTurned = x.names.length > 0 && longest(xTicks) + 4 > inner / xTicks.length;
    const below = x.is_hidden ? 0 : isTurned ? Math.min(130, longest(xTicks)) + 8 : x.is_timed ? 32 : 18;
    const scaled = ([low, high], from, length, isReversed) => ({
      pixel: value => from + length * ((isReversed ? high - value : value - low) / (high - low)),
      value: pixel => isReversed ? high - (pixel - from) / length * (high - low) : low + (pixel - from) / length * (high - low),
    });
    Object.assign(this, {across, up, left, top, inner, height, xTicks, yTicks: yTicks(), isTurned, below});
    [this.x, this.y] = [scaled(across, left, inner, x.is_reversed), scaled(up, top, height, !y.is_reversed)];
  }

  draw() {
    const width = this.plot.clientWidth;
    if (!width) return;
    this.layOut(width);
    const {left, top, inner, height} = this, whole = top + height + this.below + (this.figure.x.title ? 20 : 4);
    this.plot.replaceChildren();
    this.labelled = [];
    const svg = add(this.plot, "svg", {width, height: whole, viewBox: `0 0 ${width} ${whole}`, fill: INK, role: "img"});
    const clip = `clip-${this.number}`;
    add(add(svg, "clipPath", {id: clip}), "rect", {x: left, y: top, width: inner, height});
    const [under, grid, data] = [0, 1, 2].map(k => add(svg, "g", k === 1 ? {} : {"clip-path": `url(#${clip})`}));
    const passes = this.figure.x.passes.map((_, k) => [k + 0.5, k + 1.5]).filter((_, k) => k % 2);
    for (const [from, to] of [...this.figure.shaded, ...(inner > 3 * (this.across[1] - this.across[0]) ? passes : [])]) {
      add(under, "rect", {x: this.x.pixel(from), y: top, width: this.x.pixel(to) - this.x.pixel(from), height, fill: "#f1f4f8"});
    }
    this.drawAxes(grid, width);
    if (this.figure.heat_map) this.drawHeatMap(data, svg);
    for (const trace of this.shown) this.drawTrace(add(data, "g", {opacity: trace.opacity}), trace);
    this.drawMarks(svg);
    this.tip = add(this.plot, "div", {class: "tip", hidden: ""});
    this.frame = add(svg, "rect", {fill: "#1f5fa822", stroke: "#1f5fa8"});
    if (this.zoom) add(this.plot, "button", {class: "whole"}, "Show all").onclick = () => this.zoomTo(null);
  }

  drawAxes(parent, width) {
    const {left, top, inner, height} = this, {x, y} = this.figure, bottom = top + height;
    const rule = (d, isZero) => add(parent, "path", {d, stroke: isZero ? EDGE : GRID, "shape-rendering": "crispEdges"});
    const write = (across, up, text, anchor, turned) => add(parent, "text", {
      transform: `translate(${across} ${up})${turned ? " rotate(-90)" : ""}`, "text-anchor": anchor, dy: "0.35em",
    }, text);
    const inside = (at, text) => Math.min(at, width - widthOf(text) / 2);
    let last = -Infinity;
    for (const [value, label, more] of this.xTicks) {
      const at = this.x.pixel(value);
      if (!x.names.length && !x.passes.length) rule(`M${at} ${top}V${bottom}`, !value && !x.is_log);
      if (Math.abs(at - last) < (this.isTurned ? 10 : widthOf(label) + 4)) continue;
      last = at;
      if (this.isTurned) write(at, bottom + 5, cutTo(label, 130), "end", true);
      else write(inside(at, label), bottom + 11, label, "middle");
      if (more) write(inside(at, more), bottom + 25, more, "middle");
    }
    last = -Infinity;
    for (const [value, label] of this.yTicks) {
      const at = this.y.pixel(value);
      if (!y.names.length) rule(`M${left} ${at}h${inner}`, !value && !y.is_log);
      if (Math.abs(at - last) < 10) continue;
      last = at;
      write(left - 5, at, cutTo(label, left - (y.title ? 24 : 5)), "end");
    }
    if (!x.is_hidden) add(parent, "rect", {x: left, y: top, width: inner, height, fill: "none", stroke: "#dde2e9"});
    write(inside(left + inner / 2, x.title), bottom + this.below + 10, cutTo(x.title, width), "middle");
    write(8, top + height / 2 + Math.max(0, (widthOf(y.title) - height) / 2), cutTo(y.title, height + this.below), "middle", true);
  }

  drawTrace(parent, trace) {
    const clamped = pixel => Math.round(10 * Math.max(-1e6, Math.min(1e6, pixel))) / 10;
    const points = trace.across.map((x, k) => [clamped(this.x.pixel(x)), clamped(this.y.pixel(trace.up[k]))]);
    const isSound = point => point && Number.isFinite(point[0] + point[1]), sound = points.filter(isSound);
    if (trace.shape === "bars") {
      const peers = this.shown.filter(other => other.shape === "bars");
      const slot = Math.abs(this.x.pixel(trace.size) - this.x.pixel(0)) * 0.9, width = Math.max(1.5, slot / peers.length);
      const shift = (peers.indexOf(trace) - peers.length / 2) * width;
      add(parent, "path", {d: sound.map(([x, y]) => `M${x + shift} ${y}h${width}V${this.y.pixel(0)}h${-width}z`).join(""), fill: trace.colour});
    } else if (trace.shape === "beams") {
      add(parent, "path", {d: sound.map(([x, y]) => `M${this.left} ${y - 7}H${x}v14H${this.left}z`).join(""), fill: trace.colour});
    } else if (trace.shape !== "dots") {
      paintLine(parent, trace, points.map((point, k) => isSound(point) ? (isSound(points[k - 1]) ? "L" : "M") + point : "").join(""));
    }
    if (trace.errors) {
      const bar = (point, k) => `M${point[0]} ${this.y.pixel(trace.y[k] - trace.errors[k])}V${this.y.pixel(trace.y[k] + trace.errors[k])}`;
      add(parent, "path", {d: points.map((point, k) => isSound(point) ? bar(point, k) : "").join(""), stroke: trace.colour});
    }
    if (trace.shape.includes("dots")) {
      const crowd = this.shown.reduce((count, own) => count + (own.shape === "dots" ? own.x.length : 0), 0) / this.inner;
      const symbol = SYMBOLS[trace.symbol]((trace.size ?? (crowd > 3 ? 2.5 : crowd > 0.3 ? 4 : 6)) / 2);
      if (trace.size !== 0) paintDots(parent, trace, sound.map(point => "M" + point + symbol).join(""));
    }
    const taken = this.labelled, halo = {stroke: "#fff", "stroke-width": 3, "paint-order": "stroke", "text-anchor": "middle"};
    trace.labels.forEach((label, k) => {
      const half = widthOf(label) / 2, y = points[k][1] + (trace.size === 0 ? 4 : -8);
      const isInView = points[k][0] >= this.left && points[k][0] <= this.left + this.inner;
      const x = Math.max(this.left + half, Math.min(this.left + this.inner - half, points[k][0]));
      if (!isSound(points[k]) || !isInView || taken.some(([a, b, c]) => Math.abs(a - x) < c + half && Math.abs(b - y) < 12)) return;
      taken.push([x, y, half]);
      add(parent, "text", {x, y, fill: trace.colour, ...halo}, label);
    });
  }

  drawHeatMap(parent, svg) {
    const map = this.figure.heat_map, stops = map.colours.length ? map.colours : VIRIDIS;
    const level = value => value === null ? NaN : map.is_log ? Math.log10(value) : value;
    let [low, high] = map.limits?.map(level) ?? extent(map.values.flat().map(level));
    if (!(high > low)) [low, high] = Number.isFinite(low) ? [low - 0.5, low + 0.5] : [0, 1];
    const [xs, ys] = [edgesOf(map.x).map(this.x.pixel), edgesOf(map.y).map(this.y.pixel)], cells = new Map();
    map.values.forEach((row, j) => row.forEach((value, i) => {
      if (Number.isNaN(level(value))) return;
      const colour = `rgb(${blend(stops, (level(value) - low) / (high - low))})`;
      cells.set(colour, (cells.get(colour) ?? "") + `M${xs[i]} ${ys[j]}H${xs[i + 1]}V${ys[j + 1]}H${xs[i]}z`);
    }));
    const edges = map.texts.length ? {stroke: "#fff", "stroke-width": 2} : {"shape-rendering": "crispEdges"};
    for (const [fill, d] of cells) add(parent, "path", {d, fill, ...edges});
    map.texts.forEach((row, j) => row.forEach((text, i) => {
      const size = Math.min(12, 12 * (Math.abs(xs[i + 1] - xs[i]) - 3) / widthOf("8e-12"));
      const place = {x: this.x.pixel(map.x[i]), y: this.y.pixel(map.y[j]) + 4, "text-anchor": "middle"};
      if (size >= 7) add(parent, "text", {...place, "font-size": size, fill: "#1c2430"}, text);
    }));
    if (!map.title) return;
    const x = this.left + this.inner + 8, yOf = share => this.top + this.height * (1 - share);
    for (let k = 0; k < 64; k++) {
      const fill = `rgb(${blend(stops, (k + 0.5) / 64)})`;
      add(svg, "rect", {x, y: yOf((k + 1) / 64), width: 10, height: this.height / 64 + 0.5, fill});
    }
    for (const [value, label] of (map.is_log ? logTicks : linearTicks)(low, high, Math.max(2, this.height / 45))) {
      add(svg, "text", {x: x + 13, y: yOf((value - low) / (high - low)) + 4, "font-size": 11}, label);
    }
    add(svg, "text", {transform: `translate(${x + 60} ${yOf(0.5)}) rotate(-90)`, "text-anchor": "middle"}, map.title);
  }

  drawMarks(svg) {
    const {left, top, inner, height} = this, taken = [], within = pixel => Math.max(left, Math.min(left + inner, pixel));
    for (const mark of this.marks) {
      if ((mark.to ?? mark.from) < this.across[0] || mark.from > this.across[1]) continue;
      const [from, to] = [mark.from, mark.to ?? this.across[1]].map(place => within(this.x.pixel(place)));
      const colour = MARK_COLOURS[mark.kind], group = add(svg, "g", {class: "mark", fill: colour});
      add(group, "title", {}, mark.name);
      const line = mark.kind === "kick" ? {d: `M${from} ${top}v6`} : {d: `M${from} ${top}v${height}`, "stroke-dasharray": "3 3"};
      add(group, "path", {...line, stroke: colour});
      if (to - from > 1) add(group, "rect", {x: from, y: top, width: to - from, height, opacity: 0.1});
      const half = widthOf(mark.name) / 2, x = Math.max(left + half, Math.min(left + inner + 8 - half, from));
      if (mark.kind === "kick" || taken.some(([other, reach]) => Math.abs(other - x) < reach + half + 4)) continue;
      taken.push([x, half]);
      add(group, "text", {x, y: top - 6, "text-anchor": "middle", "font-size": 11}, mark.name);
    }
  }

  zoomTo(zoom) {
    this.zoom = zoom;
    this.draw();
  }

  // A flat drag zooms along x alone, and y then follows the data.
  listen() {
    const placeOf = event => {
      const box = this.plot.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    let start = null;
    const dragged = end => {
      const isFlat = Math.abs(end[1] - start[1]) < 20 && !this.figure.is_to_scale;
      const ys = isFlat ? [this.top, this.top + this.height] : extent([start[1], end[1]]);
      return {xs: extent([start[0], end[0]]), ys, isFlat};
    };
    this.plot.onpointerdown = event => {
      if (event.button || event.target.closest("button")) return;
      start = placeOf(event);
      this.plot.setPointerCapture(event.pointerId);
      this.tell(start);
    };
    this.plot.onpointermove = event => {
      if (!start) return this.tell(placeOf(event));
      const {xs, ys} = dragged(placeOf(event));
      const box = {x: xs[0], y: ys[0], width: xs[1] - xs[0], height: ys[1] - ys[0]};
      for (const [name, value] of Object.entries(box)) this.frame.setAttribute(name, value);
    };
    this.plot.onpointerup = this.plot.onpointercancel = event => {
      if (!start) return;
      const {xs, ys, isFlat} = dragged(placeOf(event));
      start = null;
      this.frame.setAttribute("width", 0);
      if (event.type === "pointercancel" || xs[1] - xs[0] < 8 || ys[1] === ys[0]) return;
      this.zoomTo({across: extent(xs.map(this.x.value)), up: isFlat ? null : extent(ys.map(this.y.value))});
    };
    this.plot.onpointerleave = event => this.tip.hidden ||= event.pointerType === "mouse";
    this.plot.ondblclick = () => this.zoomTo(null);
  }

  // Shows the values of the nearest point, or else of the cell.
  tell([px, py]) {
    const {x, y, heat_map} = this.figure;
    const words = (across, up) => [[x, across], [y, up]].filter(([axis]) => !axis.is_hidden)
      .map(([axis, value]) => (axis.title ? `${axis.title}: ` : "") + valueInWords(axis, value));
    let nearest = 20, lines = [];
    for (const trace of this.shown) {
      trace.across.forEach((across, k) => {
        const distance = Math.hypot(this.x.pixel(across) - px, this.y.pixel(trace.up[k]) - py);
        if (distance < nearest) [nearest, lines] = [distance, [trace.labels[k] ?? trace.name, ...words(trace.x[k], trace.y[k])]];
      });
    }
    if (heat_map && nearest > 5) {
      const cell = (middles, value) => edgesOf(middles).findIndex(edge => edge > value) - 1;
      const [i, j] = [cell(heat_map.x, this.x.value(px)), cell(heat_map.y, this.y.value(py))], value = heat_map.values[j]?.[i] ?? null;
      lines = value === null ? [] : [written(value, 4), ...words(heat_map.x[i], heat_map.y[j])];
    }
    this.tip.textContent = lines.filter(Boolean).join("\n");
    this.tip.hidden = !this.tip.textContent;
    this.tip.style.left = `${Math.max(0, Math.min(px + 12, this.plot.clientWidth - this.tip.offsetWidth))}px`;
    this.tip.style.top = `${py + 14}px`;
  }
}
