// Each plot, as Plotly's traces and axes. The numbers are the server's.

// Okabe and Ito's palette, which readers with colour blindness can tell apart, less its yellow.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#5B4B9A", "#444444"];
const colourOf = (number) => COLOURS[number % COLOURS.length];
const GUIDE = { color: "#1c2128", width: 1 };

/** The points at some rows. Each carries its row, for a click to find. */
function dots(plot, rows, x, y, more = {}) {
  const { well, line, z } = plot.points;
  const size = plot.shown.length > 2000 ? 4.5 : plot.shown.length > 400 ? 6 : 8;
  const name = (row) => [plot.labels[well[row]], `line ${line[row]}`].filter(Boolean).join(", ");
  return {
    type: "scatter",
    mode: "markers",
    x: rows.map(x),
    y: rows.map(y),
    customdata: rows,
    text: rows.map((row) => `${name(row)}<br>Z = ${z[row]}${plot.points.out[row] ? "<br>left out" : ""}`),
    hoverinfo: "text",
    showlegend: Boolean(more.name),
    ...more,
    marker: { size, ...more.marker },
  };
}

/** A trace for each colour, which draws several times faster than a colour for each point. */
function byWell(plot, x, y, name) {
  const ofColour = (color) => kept(plot).filter((row) => colourOf(plot.points.well[row]) === color);
  const rowsOf = COLOURS.map((color) => [color, ofColour(color)]).filter(([, rows]) => rows.length);
  const inLegend = (place) => ({ name, legendgroup: name, showlegend: Boolean(name) && place === 0 });
  return rowsOf.map(([color, rows], place) => dots(plot, rows, x, y, { ...inLegend(place), marker: { color } }));
}

const kept = (plot) => plot.shown.filter((row) => !plot.points.out[row]);
const column = (values) => (row) => values?.[row] ?? null;
const errorOf = (plot, predicted) => (row) => (predicted?.[row] == null ? null : 100 * (predicted[row] / plot.points.z[row] - 1));

function crosses(plot) {
  const rows = plot.shown.filter((row) => plot.points.out[row]);
  const marker = { symbol: "x-thin", size: 9, color: "#57606a", line: { color: "#57606a", width: 1.6 } };
  return rows.length ? [dots(plot, rows, column(plot.points.x), column(plot.points.z), { name: "left out", marker })] : [];
}

/** Curves of one colour share a trace, since many traces are slow. */
function curves(plot) {
  return COLOURS.map((color) => {
    const own = plot.curves.filter(({ well }) => colourOf(well) === color && (plot.well === null || well === plot.well));
    const joined = (name) => own.flatMap((curve) => [...curve[name], null]);
    return { type: "scatter", mode: "lines", x: joined("x"), y: joined("z"), line: { color, width: 1.4 }, hoverinfo: "skip", showlegend: false };
  }).filter((trace) => trace.x.length);
}

/** The model's own values, and where there are any, those of the fits that did not see each point. */
function bothWays(plot, x, y) {
  const { predicted } = plot.points;
  if (!plot.unseen) return byWell(plot, x, y(predicted));
  const unseen = byWell(plot, x, y(plot.unseen), "unseen");
  // Among so many, a second set of points would only hide the first.
  if (plot.shown.length > 2000) return unseen;
  const inSample = { name: "in-sample", marker: { color: "#8c959f", symbol: "circle-open" } };
  return [dots(plot, kept(plot), x, y(predicted), inSample), ...unseen];
}

const CLICK = "Click a point to leave it out and fit again; click its cross to put it back. Double-click to zoom out.";

export const FIGURES = {
  z: (plot) => ({
    traces: [...curves(plot), ...byWell(plot, column(plot.points.x), column(plot.points.z)), ...crosses(plot)],
    axes: [plot.axis, "Z"],
    note: `${plot.curves.length ? "Points are measured, and lines are the chosen model. " : ""}${CLICK}`,
  }),

  residuals: (plot) => ({
    traces: bothWays(plot, column(plot.points.x), (predicted) => errorOf(plot, predicted)),
    axes: [plot.axis, "Error in Z, %: model − measured"],
    shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: 0, y1: 0, line: GUIDE, layer: "below" }],
    note: "Click a point to leave it out and fit again.",
  }),

  cross(plot) {
    const measured = kept(plot).map(column(plot.points.z)).filter((z) => z !== null);
    const [low, high] = [Math.min(...measured), Math.max(...measured)];
    return {
      traces: bothWays(plot, column(plot.points.z), column),
      axes: ["Measured Z", "Predicted Z"],
      shapes: measured.length ? [{ type: "line", x0: low, x1: high, y0: low, y1: high, line: GUIDE, layer: "below" }] : [],
      note: "A perfect model would put every point on the line.",
    };
  },

  groups(plot) {
    const { Ppr, Tpr, predicted } = plot.points;
    const errors = kept(plot).map(errorOf(plot, predicted));
    const sizes = errors.map(Math.abs).sort((a, b) => a - b);
    const most = sizes[Math.floor(0.97 * sizes.length)] || 1;
    const scale = [[0, "#0072B2"], [0.5, "#d0d4d9"], [1, "#D55E00"]];
    const byError = { color: errors, cmin: -most, cmax: most, colorscale: scale, colorbar: { title: { text: "error %" }, thickness: 12 } };
    const joined = (name) => plot.edges.flatMap((edge) => [...edge[name], null]);
    const line = { ...GUIDE, dash: "dot", width: 1.5 };
    const fitted = { type: "scatter", mode: "lines", x: joined("Ppr"), y: joined("Tpr"), line, hoverinfo: "skip", name: "edges of the chosen model", showlegend: true };
    return {
      traces: [dots(plot, kept(plot), column(Ppr), column(Tpr), { marker: predicted ? byError : { color: COLOURS[0] } }), ...(plot.edges.length ? [fitted] : [])],
      axes: ["Ppr", "Tpr"],
    };
  },

  folds(plot) {
    const { fold, x, z } = plot.points;
    const numbers = [...new Set(fold ?? [])].filter(Boolean).sort();
    const ofFold = (number) => kept(plot).filter((row) => fold[row] === number);
    return {
      traces: numbers.map((number) => dots(plot, ofFold(number), column(x), column(z), { name: `fold ${number}`, marker: { color: colourOf(number - 1) } })),
      axes: [plot.axis, "Z"],
      note: "Each colour is hidden in turn, and predicted by a fit to the rest. Switch to random points at the left: a hidden point then has neighbours of its own gas in the fit, and the error looks smaller than it is.",
    };
  },
};
