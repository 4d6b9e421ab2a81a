// The sheet as cells. Dragging over some reads only those, and a cell can be corrected.

import { pointAt } from "./data.js";
import { $, all, element, filling, on, replaceMarkup } from "./page.js";
import { ask } from "./server.js";
import { announce, dataNow, state, when } from "./state.js";

// The corners of the selection, each as a row and a column of the table shown.
let anchor = null, corner = null, isDragging = false, part = "";

const cellAt = ([row, column]) => $("sheet").tBodies[0].rows[row]?.cells[column];
const placeOf = (cell) => [cell.parentNode.sectionRowIndex, cell.cellIndex];
const ends = (axis) => [Math.min(anchor[axis], corner[axis]), Math.max(anchor[axis], corner[axis])];

function nameOf([row, column]) {
  return $("sheet").tHead.rows[0].cells[column].dataset.letter + cellAt([row, column]).parentNode.dataset.line;
}

function load() {
  if (state.view !== "cells" || !state.files.length) return;
  const box = $("cells-view");
  filling(box, "plot-note", async () => {
    const { html } = await ask("/cells", { ...dataNow(), fields: { part } });
    const hadFocus = $("sheet")?.contains(document.activeElement);
    replaceMarkup(box, html);
    if ($("sheet")) {
      part = $("sheet").dataset.part;
      const cell = (corner && cellAt(corner)) || cellAt([0, 1]);
      cell.tabIndex = 0;
      if (hadFocus) cell.focus({ preventScroll: true });
    }
  });
}

function select(place, extend) {
  [anchor, corner] = [extend && anchor ? anchor : place, place];
  for (const cell of all("#sheet .selected, #sheet [tabindex='0']")) {
    cell.classList.remove("selected");
    cell.tabIndex = -1;
  }
  const [[top, bottom], [left, right]] = [ends(0), ends(1)];
  for (let row = top; row <= bottom; row++) {
    for (let column = left; column <= right; column++) cellAt([row, column]).classList.add("selected");
  }
  $("range").value = `${nameOf([top, left])}:${nameOf([bottom, right])}`;
  cellAt(place).tabIndex = 0;
  cellAt(place).focus();
}

function addRange() {
  const [cells, sheet] = [$("range").value.trim(), $("sheet").dataset.sheetName];
  const range = sheet && !cells.includes("!") ? `${sheet}!${cells}` : cells;
  if (!cells || state.choices.ranges.includes(range)) return;
  pointAt({ sheet: [], ranges: [...state.choices.ranges, range] });
  announce("data");
}

function edit(cell) {
  if (cell.querySelector("input")) return;
  const [before, { source }] = [cell.textContent, $("sheet").dataset];
  const [line, column] = [Number(cell.parentNode.dataset.line), cell.cellIndex];
  const input = element("input", { value: before, ariaLabel: `Cell ${nameOf(placeOf(cell))}` });
  input.addEventListener("keydown", (event) => {
    event.stopPropagation();
    if (event.key === "Escape") input.value = before;
    if (["Enter", "Escape"].includes(event.key)) cell.focus();
  });
  input.addEventListener("blur", () => {
    cell.textContent = input.value;
    if (input.value === before) return;
    const isOther = (each) => !(each.source === source && each.line === line && each.column === column);
    state.choices.corrections = [...state.choices.corrections.filter(isOther), { source, line, column, text: input.value }];
    announce("data");
  });
  cell.replaceChildren(input);
  input.select();
}

const STEPS = { ArrowDown: [1, 0], ArrowUp: [-1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const spansCells = () => anchor && String(anchor) !== String(corner);

on("keydown", "#sheet td", (cell, event) => {
  const [step, here] = [STEPS[event.key], placeOf(cell)];
  if (step) {
    const next = [here[0] + step[0], Math.max(here[1] + step[1], 1)];
    anchor ??= here;
    if (cellAt(next)) select(next, event.shiftKey);
  } else if (event.key === "Enter" && spansCells()) addRange();
  else if (["Enter", "F2"].includes(event.key)) edit(cell);
  else return;
  event.preventDefault();
});
on("mousedown", "#sheet td", (cell, event) => {
  if (event.button || event.target.matches("input")) return;
  isDragging = true;
  select(placeOf(cell), event.shiftKey);
});
on("mouseover", "#sheet td", (cell) => isDragging && select(placeOf(cell), true));
document.addEventListener("mouseup", () => {
  if (isDragging && spansCells()) addRange();
  isDragging = false;
});
on("dblclick", "#sheet td", edit);
on("submit", "#typed-range", addRange);
on("change", "#part", (list) => {
  [part, anchor, corner] = [list.value, null, null];
  load();
});
when("files", () => ([part, anchor, corner] = ["", null, null]));
when("data view", load);
