// The plots of tasks/common/plots.py, drawn by Vega-Lite. Users' text enters as data, never as an expression.

const DASHES = { solid: [1, 0], dashed: [6, 3], dotted: [1.5, 3], dash_dot: [8, 3, 1.5, 3] };
const SHAPES = { dot: "circle", ring: "circle", up: "triangle-up", down: "triangle-down", square: "square", cross: "cross", stroke: "M0,-1.5V1.5" };
const PIXELS_A_MM = 6;
const LOG_ERRORS_ONLY = 1;
// Of the room between two neighbours.
const BAR_WIDTH = 0.72;

function axisEncoding(axis, channel, hasBars, width) {
  const count = axis.categories?.length;
  const limits = axis.limits ?? (count ? [-0.6, count - 0.4] : undefined);
  const scale = { type: axis.is_log ? "log" : axis.is_symlog ? "symlog" : "linear", domain: limits, nice: !limits && channel === "y" };
  if (!axis.is_log) scale.zero = !limits && hasBars;
  scale.reverse = channel === "y" && count > 0;
  let ticks = axis.ticks?.map(([place, value]) => [place, formatNumber(value)]);
  if (count) {
    // The last period always has its label, and as many before it as have room.
    const longest = Math.max(...axis.categories.map((name) => name.length));
    const step = channel === "x" ? Math.ceil((count * (Math.min(longest, 16) + 2) * 6.5) / (width - 50)) : 1;
    ticks = axis.categories.map((name, place) => [place, name]).filter(([place]) => (count - 1 - place) % step === 0);
  }
  const marks = ticks
    ? { values: ticks.map(([place]) => place), labelExpr: `${channel}Ticks[1][indexof(${channel}Ticks[0], datum.value)]`, labelOverlap: false, labelFlush: false }
    : { tickCount: 5, format: ",.8~r" };
  return {
    encoding: { field: channel, type: "quantitative", scale, axis: { title: axis.label ?? null, grid: channel === "y", ...marks } },
    parameter: { name: `${channel}Ticks`, value: [0, 1].map((side) => (ticks ?? []).map((tick) => tick[side])) },
  };
}

function valueAt(axis, value) {
  if (axis.categories) return axis.categories[Math.round(value)] ?? "";
  // With ticks of its own the axis is transformed, and a place on it is no figure to show.
  return axis.ticks ? null : formatNumber(value, 4);
}

function pointsOf(mark, plot) {
  return mark.x.map((x, place) => {
    const point = { x, y: mark.y?.[place], link: mark.rows?.[place] && address("rows", mark.rows[place]) };
    point.count = mark.counts?.[place] != null && formatNumber(mark.counts[place]);
    [point.left, point.right] = mark.x_bounds?.map((ends) => ends[place]) ?? [];
    [point.lower, point.upper] = (mark.y_bounds ?? (mark.lower && [mark.lower, mark.upper]))?.map((ends) => ends[place]) ?? [];
    const between = (lower, upper) => lower != null && !plot.y.ticks && filled(words.between, formatNumber(lower), formatNumber(upper));
    const labelled = (label, value) => value != null && (label ? `${label}: ${value}` : value);
    point.tip = [
      mark.names?.[place],
      labelled(plot.x.label, valueAt(plot.x, x)),
      point.y != null && labelled(plot.y.categories ? null : (mark.label ?? plot.title), valueAt(plot.y, point.y)),
      between(point.left, point.right),
      between(point.lower, point.upper),
      point.count && labelled(words.failures, point.count),
    ].filter(Boolean).join("\n");
    return point;
  });
}

function widened(points, plot, width = BAR_WIDTH) {
  const gaps = points.slice(1).map((point, place) => Math.abs(point.x - points[place].x));
  const reach = (width / 2) * (plot.x.categories || gaps.length === 0 ? 1 : Math.min(...gaps));
  return points.filter((point) => point.y != null).map((point) => ({ ...point, x: point.x - reach, right: point.x + reach, lower: 0 }));
}

function layersOf(mark, plot, x, y, showsCounts) {
  const color = review.colours[mark.colour];
  const layer = (values, style, encoding) => ({ data: { values }, mark: { color, clip: true, aria: false, ...style }, encoding });
  const tooltip = { field: "tip" };
  const strokeDash = DASHES[mark.dash];
  if (mark.kind === "Rule") {
    const values = [{ [mark.axis]: mark.at, until: mark.until }];
    const along = { [mark.axis]: mark.axis === "x" ? x : y };
    if (mark.until == null) return [layer(values, { type: "rule", strokeDash }, along)];
    return [layer(values, { type: "rect", opacity: 0.35 }, { ...along, [`${mark.axis}2`]: { field: "until" } })];
  }
  const points = pointsOf(mark, plot);
  const interpolate = mark.shape === "steps" ? "step-after" : "linear";
  const from = (axis, field) => ({ ...axis, field });
  if (mark.kind === "Band") {
    return [layer(points, { type: "area", interpolate, opacity: mark.colour === "band" ? 0.75 : 0.2 }, { x, y: from(y, "lower"), y2: { field: "upper" } })];
  }
  if (mark.kind === "Bars") {
    const cursor = mark.rows ? "pointer" : "default";
    const bars = layer(widened(points, plot), { type: "rect", cursor }, { x, x2: { field: "right" }, y, y2: { field: "lower" }, tooltip });
    const under = { type: "text", cursor, clip: false, color: review.colours.ink, fontSize: 10, dy: 9 };
    const counts = layer(points.filter((point) => point.count), under, { x, y: { value: "height" }, text: { field: "count" }, tooltip });
    return showsCounts ? [bars, counts] : [bars];
  }
  if (mark.shape === "levels") {
    // Wider than its bar, so that it shows on a bar of its own colour.
    return [layer(widened(points, plot, 0.94), { type: "rule", strokeWidth: 2, strokeDash }, { x, x2: { field: "right" }, y, tooltip })];
  }
  const known = points.filter((point) => point.x != null && point.y != null);
  if (mark.kind === "Line") {
    // A line is too thin to hover over, so unseen dots lie along it.
    const line = layer(points, { type: "line", interpolate, strokeDash, strokeWidth: 1.8, order: false }, { x, y });
    return [line, layer(known, { type: "circle", size: 110, opacity: 0 }, { x, y, tooltip })];
  }
  return [
    mark.x_bounds && layer(known, { type: "rule" }, { x: from(x, "left"), x2: { field: "right" }, y }),
    mark.y_bounds && layer(known, { type: "rule" }, { x, y: from(y, "lower"), y2: { field: "upper" } }),
    layer(known, { type: "point", shape: SHAPES[mark.shape], filled: !["ring", "stroke"].includes(mark.shape), opacity: 1, size: known.length > 40 ? 22 : 48 }, { x, y, tooltip }),
  ].filter(Boolean);
}

function specification(plot, width) {
  const hasBars = plot.marks.some((mark) => mark.kind === "Bars");
  const [x, y] = [axisEncoding(plot.x, "x", false, width), axisEncoding(plot.y, "y", hasBars, width)];
  const counts = plot.marks.flatMap((mark) => mark.counts ?? []).map((count) => formatNumber(count));
  const widest = Math.max(0, ...counts.map((count) => count.length));
  const showsCounts = counts.length > 0 && (plot.x.categories?.length ?? counts.length) * (widest + 0.5) * 6.5 < width - 50;
  if (showsCounts) Object.assign(x.encoding.axis, { ticks: false, labelPadding: 18 });
  const isBehind = (mark) => mark.kind === "Band" || mark.until != null;
  const marks = [...plot.marks.filter(isBehind), ...plot.marks.filter((mark) => !isBehind(mark))];
  return {
    width: "container",
    height: plot.height_mm * PIXELS_A_MM,
    params: [x.parameter, y.parameter],
    layer: marks.flatMap((mark) => layersOf(mark, plot, x.encoding, y.encoding, showsCounts)),
    config: {
      font: "system-ui, sans-serif",
      background: null,
      view: { stroke: null },
      axis: { labelFontSize: 11, titleFontWeight: "normal", titleFontSize: 12, gridColor: "#e6e9ed", labelLimit: width / 3 },
    },
  };
}

// Hundreds of these can stand in one table, so they are plain SVG.
function sparkNode({ rates, is_alert }) {
  const shape = (tag, attributes) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    return node;
  };
  const top = Math.max(...rates) || 1;
  const width = 80 / rates.length;
  const chart = shape("svg", { width: 80, height: 20, "aria-hidden": true });
  rates.forEach((rate, place) => {
    if (rate == null) return;
    const height = Math.max((20 * rate) / top, 0.7);
    const fill = review.colours[place < rates.length - 1 ? "bar" : is_alert ? "alert" : "accent"];
    chart.append(shape("rect", { x: place * width, y: 20 - height, width: 0.8 * width, height, fill }));
  });
  return chart;
}

function legendNode(plot) {
  const entries = [...grouped(plot.marks.filter((mark) => mark.label), (mark) => mark.label).values()].map(([mark]) => {
    const look = mark.kind === "Points" ? "dot" : mark.dash && mark.until == null ? `line ${mark.dash}` : "area";
    return element("span", null, element("i", { class: look, style: `color: ${review.colours[mark.colour]}` }), mark.label);
  });
  return entries.length > 0 && element("p", { class: "legend" }, entries);
}

function plotNode(plot, stage) {
  const canvas = element("div", { class: "canvas", role: "img", "aria-label": plot.title ?? words.chart });
  // Its room is kept, so that the page does not jump as the charts arrive.
  canvas.style.minHeight = `${plot.height_mm * PIXELS_A_MM + 30}px`;
  stage.onceShown(() => {
    const formatLocale = { ...review.numbers, grouping: [3], currency: ["", ""] };
    const options = { mode: "vega-lite", actions: false, renderer: "svg", formatLocale, logLevel: LOG_ERRORS_ONLY };
    const drawn = new Promise((resolve) => setTimeout(resolve)).then(async () => {
      if (!canvas.isConnected) return null;
      const chart = await vegaEmbed(canvas, specification(plot, canvas.clientWidth), options);
      chart.view.addEventListener("click", (_, item) => item?.datum?.link && (location.hash = item.datum.link));
      return chart;
    });
    return () => drawn.then((chart) => chart?.finalize());
  });
  return element("div", { class: "plot" }, plot.title && element("p", { class: "caption" }, plot.title), canvas, legendNode(plot));
}
