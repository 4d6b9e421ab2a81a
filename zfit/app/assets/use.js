// The calculator and the downloads, of the chosen row.

import { $, all, decoded, download, on, quantityIn, reporting } from "./page.js";
import { chosenWell } from "./plot.js";
import { withProgress } from "./runs.js";
import { ask } from "./server.js";
import { dataNow, state, when, withModel } from "./state.js";

// What the panel was opened for, and the file of the list that was last calculated.
let opened = {}, listed;

/** The data that the row was judged on, which need not be those on the page now. */
function dataOf({ run }) {
  const { files, choices } = run.request ?? dataNow();
  return { files, choices };
}

function open() {
  const [row, well] = [state.row, chosenWell()];
  if (state.view !== "use" || !row || (opened.row === row && opened.well === well)) return;
  opened = { row, well };
  const best = row.run.rows.find((each) => each.recommended);
  const question = row.run.request?.job.question;
  $("use-title").textContent = row.name;
  $("caution").textContent = best && best !== row ? `This is not the recommended model. That is: ${best.name}.` : "";
  $("use").textContent = "";
  $("of-run").hidden = !question;
  const offered = { paper: row.made && question !== "match", ranking: question === "compare" };
  for (const button of all("[data-of-run]")) button.hidden = button.dataset.ofRun in offered && !offered[button.dataset.ofRun];
  reporting("export-error", async () => {
    $("use").innerHTML = (await ask("/use", withModel({ ...dataOf(row), fields: { well } }))).html;
    await calculate();
  });
}

function calculatorNow(more = {}) {
  const values = all("span[data-value]", $("calculator")).map((box) => [box.dataset.value, quantityIn(box)]);
  const fields = { ...Object.fromEntries(new FormData($("calculator"))), ...more };
  return withModel({ values: Object.fromEntries(values.filter(([, text]) => text)), fields });
}

async function calculate() {
  await reporting("calculation", async () => {
    $("calculation").innerHTML = (await ask("/calculate", calculatorNow())).html;
  });
  await reporting("listed", async () => {
    if (!$("calculator")?.elements.list.value.trim()) return;
    listed = await ask("/calculate-list", calculatorNow());
    $("listed").innerHTML = listed.html;
  });
}

/** A rival's file must not pass for the fit's. */
const stemOf = (row) => (row.published ? row.published.name : row.run.stem);

async function exportModel({ export: to, suffix }) {
  const name = stemOf(state.row) + suffix;
  const { file, warnings } = await ask("/export", calculatorNow({ to, p_max: $("p-max")?.value ?? "" }));
  download(name, decoded(file));
  $("export-error").textContent = warnings.join(" ");
}

async function exportEvidence({ ofRun: to, suffix }) {
  const { row } = state;
  const isOfRival = to === "predictions" && !row.made;
  const request = withModel({ ...row.run.request, fields: { to } });
  const { file } = await (isOfRival ? ask("/predictions", request) : withProgress("/download", request));
  download((isOfRival ? stemOf(row) : row.run.stem) + suffix, decoded(file));
}

on("input", "#calculator", calculate);
on("click", "#save-list", () => download(`${stemOf(state.row)}_list.csv`, decoded(listed.file)));
on("click", "[data-export]", ({ dataset }) => reporting("export-error", () => exportModel(dataset)));
on("click", "[data-of-run]", ({ dataset }) => reporting("export-error", () => exportEvidence(dataset)));
when("row view", open);
