// Draws the chosen plot, and turns clicks, lassos and dragged edges into choices.

import { FIGURES } from "./figures.js";
import { edgesOn, hasOwnEdges, jobNow, setEdges } from "./job.js";
import { $, all, download, element, filling, on } from "./page.js";
import { ask } from "./server.js";
import { announce, dataNow, isStale, setLinesOut, state, when, withModel } from "./state.js";
import { PLOTS } from "./views.js";

const box = $("plot");
// The server's numbers, and whether they are of the data and the model as these are now.
let plot = null, isCurrent = false, isListening = false;

export const chosenWell = () => plot?.wells?.[$("well").value] ?? "";

function load() {
  if (!PLOTS.includes(state.view) || !state.files.length) return;
  if (isCurrent) return draw();
  filling(box, "plot-note", async () => {
    const well = chosenWell();
    plot = await ask("/plot", withModel({ ...dataNow(), job: { folds: jobNow().folds } }));
    isCurrent = true;
    listWells(well);
    await draw();
  });
}

function listWells(chosen) {
  const wells = (plot.wells ?? []).map((name, value) => [name, value]).filter(([name]) => name);
  const options = wells.map(([name, value]) => element("option", { value, selected: name === chosen }, name));
  $("well").replaceChildren(element("option", { value: "" }, plot.named ? "all wells" : "all"), ...options);
}

/** The edges that can be dragged: for each, its input and its place among that input's. */
function draggableEdges() {
  if (state.view !== "groups" || !hasOwnEdges()) return [];
  return all("[data-edges]:enabled").flatMap(({ name }) => edgesOn(name).map((value, place) => ({ name, value, place })));
}

function edgeShape({ name, value }) {
  const ends = name === "Ppr" ? { x0: value, x1: value, yref: "paper", y0: 0, y1: 1 } : { y0: value, y1: value, xref: "paper", x0: 0, x1: 1 };
  return { type: "line", ...ends, line: { color: "rgba(0, 132, 95, 0.55)", width: 5 } };
}

function showTools() {
  const [well, isGroups] = [chosenWell(), state.view === "groups"];
  $("toggle-well").hidden = !(well && plot.named);
  $("toggle-well").textContent = state.wellsOut.has(well) ? "Put this well back" : "Leave this well out";
  $("restore").hidden = !(state.wellsOut.size || Object.keys(state.choices.lines_out).length);
  $("drag-modes").hidden = isGroups;
  $("edge-tools").hidden = !(isGroups && hasOwnEdges());
}

function noteOn(figure) {
  const ofGroups = hasOwnEdges() ? "Drag a green edge to move it and fit again, or type the edges under Groups at the left." : "To fit by group, choose Regress at the left.";
  const thinned = plot.total > plot.points.z.length ? `${plot.points.z.length} of ${plot.total} points are drawn.` : "";
  return [plot.fault && `This model cannot be drawn here: ${plot.fault}`, figure.note ?? ofGroups, thinned].filter(Boolean).join(" ");
}

async function draw() {
  showTools();
  if (!plot.points) {
    Plotly.purge(box);
    isListening = false;
    $("plot-note").textContent = "Nothing can be drawn until the pressure and Z have been read. See Cells, and the columns at the left.";
    return;
  }
  const well = $("well").value === "" ? null : Number($("well").value);
  const shown = plot.points.z.map((_, row) => row).filter((row) => well === null || plot.points.well[row] === well);
  const unseen = state.row?.made && !isStale(state.row.run) ? state.row.run.unseen : null;
  const figure = FIGURES[state.view]({ ...plot, well, shown, unseen });
  const edges = draggableEdges();
  const axis = (text) => ({ title: { text, standoff: 8 }, gridcolor: "#e6eaee", zeroline: false, showline: true, linecolor: "#8c959f", automargin: true, exponentformat: "none" });
  const layout = {
    xaxis: axis(figure.axes[0]),
    yaxis: axis(figure.axes[1]),
    shapes: figure.shapes ?? edges.map(edgeShape),
    width: box.clientWidth,
    height: box.clientHeight,
    margin: { l: 55, r: 15, t: 24, b: 42 },
    font: { family: "system-ui, sans-serif", size: 14, color: "#1c2128" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 12 } },
    hovermode: "closest",
    dragmode: state.view === "groups" ? "zoom" : document.querySelector("[name=drag]:checked").value,
    // The zoom outlives a new fit, and the lasso does not.
    uirevision: `${state.upload} ${state.view} ${well} ${plot.axis}`,
    selectionrevision: Math.random(),
    selections: [],
  };
  const config = { displaylogo: false, showTips: false, modeBarButtons: [["zoomIn2d", "zoomOut2d", "pan2d", "autoScale2d"]], edits: { shapePosition: edges.length > 0 } };
  await Plotly.react(box, figure.traces, layout, config);
  $("plot-note").textContent = noteOn(figure);
  listen();
}

function listen() {
  if (isListening) return;
  isListening = true;
  box.on("plotly_click", ({ points: [{ customdata: row }] }) => clicked(row));
  box.on("plotly_doubleclick", () => clearTimeout(clickTimer));
  box.on("plotly_selected", (event) => event?.points.length && leaveOut(event.points.map((point) => point.customdata), true));
  box.on("plotly_relayout", dragged);
}

let clickTimer;

/** After a pause, since the first half of a double click is a click too. */
function clicked(row) {
  if (state.view === "groups") return;
  clearTimeout(clickTimer);
  clickTimer = setTimeout(() => {
    state.wellsOut.delete(plot.wells[plot.points.well[row]]);
    leaveOut([row], !plot.points.out[row]);
  }, 300);
}

function leaveOut(rows, isOut) {
  for (const [number, source] of plot.sources.entries()) {
    const lines = rows.filter((row) => plot.points.source[row] === number).map((row) => plot.points.line[row]);
    setLinesOut(source, lines, isOut);
  }
  announce("data", "refit");
}

const rounded = (name, value) => Number(value.toFixed(name === "Ppr" ? 1 : 2));

/** Whichever end of an edge was taken, the whole edge goes to where that was dropped. */
function dragged(change) {
  const number = Object.keys(change).join().match(/shapes\[(\d+)\]/)?.[1];
  const edge = draggableEdges()[number];
  if (!edge) return;
  const letter = edge.name === "Ppr" ? "x" : "y";
  const ends = [0, 1].map((end) => box.layout.shapes[number][letter + end]);
  const furthest = ends.toSorted((a, b) => Math.abs(b - edge.value) - Math.abs(a - edge.value))[0];
  setEdges(edge.name, edgesOn(edge.name).with(edge.place, rounded(edge.name, furthest)));
  announce("job", "refit");
}

/** In the middle of the widest stretch that has none. */
function addEdge(name) {
  const values = (plot.points?.[name] ?? []).filter((value) => value !== null);
  if (!values.length) return;
  const stops = [Math.min(...values), ...edgesOn(name), Math.max(...values)].sort((a, b) => a - b);
  const gaps = stops.slice(1).map((stop, place) => stop - stops[place]);
  const widest = gaps.indexOf(Math.max(...gaps));
  setEdges(name, [...edgesOn(name), rounded(name, stops[widest] + gaps[widest] / 2)]);
  announce("job", "refit");
}

on("change", "#well, [name=drag]", draw);
on("click", "[data-add-edge]", ({ dataset }) => addEdge(dataset.addEdge));
on("click", "#toggle-well", () => {
  if (!state.wellsOut.delete(chosenWell())) state.wellsOut.add(chosenWell());
  announce("data", "refit");
});
on("click", "#restore", () => {
  state.wellsOut.clear();
  state.choices.lines_out = {};
  $("well").focus();
  announce("data", "refit");
});
on("click", "#save-plot", async () => {
  if (!plot?.points) return;
  const address = await Plotly.toImage(box, { format: "svg" });
  download(`${state.row?.run.stem ?? "data"}_${state.view}.svg`, decodeURIComponent(address.slice(address.indexOf(",") + 1)));
});
new ResizeObserver(() => {
  const size = { width: box.clientWidth, height: box.clientHeight };
  if (isListening && size.width && (size.width !== box.layout.width || size.height !== box.layout.height)) Plotly.relayout(box, size);
}).observe(box);
when("data row folds", () => {
  isCurrent = false;
  load();
});
when("view", load);
when("job", () => state.view === "groups" && load());
