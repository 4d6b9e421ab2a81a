// Runs, their rows, and the verdict of the chosen one.

import { jobNow } from "./job.js";
import { $, all, decoded, download, element, on, reporting } from "./page.js";
import { ask, cancel, work } from "./server.js";
import { announce, dataNow, isStale, setLinesOut, state, versionOfData, when, withModel } from "./state.js";
import { showView } from "./views.js";

let jobsUnderWay = 0;

/** Long work, with the progress bar and Cancel. */
export async function withProgress(path, request) {
  const bar = $("working").querySelector("progress");
  const progress = ({ stage, step, steps }) => {
    $("stage").textContent = stage;
    if (steps) bar.value = step / steps;
    else bar.removeAttribute("value");
  };
  progress({ stage: "Starting" });
  jobsUnderWay += 1;
  $("working").hidden = false;
  let ended = "";
  try {
    return await work(path, request, progress);
  } catch (error) {
    if (error.name === "AbortError") ended = "Cancelled.";
    throw error;
  } finally {
    if (!--jobsUnderWay) {
      if (document.activeElement === $("cancel")) $("run").focus();
      $("working").hidden = true;
      $("stage").textContent = ended;
    }
  }
}

const run = () =>
  reporting("run-error", async () => {
    const [request, version] = [{ ...dataNow(), job: jobNow() }, versionOfData()];
    const made = { ...(await withProgress("/run", request)), request, version, number: state.runs.length + 1 };
    for (const row of made.rows) Object.assign(row, { run: made, bytes: row.file && decoded(row.file), fileName: `${made.stem}.json` });
    state.runs.push(made);
    // One who names an equation wants to see that, even if another wins.
    choose(made.rows.find((row) => (request.job.question === "form" ? row.made : row.recommended)) ?? made.rows[0]);
    $("runs").scrollTop = 0;
    if (state.view === "cells") showView("z");
  });

export async function addSavedModel({ name, bytes }) {
  const row = { name, bytes, fileName: name, in_sample: "", unseen: "", judged_on: "a saved model" };
  await ask("/use", withModel({}, row));
  row.run = { rows: [row], stem: name.replace(/\.\w+$/, ""), number: state.runs.length + 1 };
  state.runs.push(row.run);
  choose(row);
  showView("use");
}

function choose(row) {
  state.row = row;
  const { run } = row;
  $("statements").innerHTML = run.verdict ?? "";
  $("details-view").innerHTML = run.details ?? "";
  const counts = [[run.warnings, "warning"], [run.suspects, "suspect"]].filter(([count]) => count);
  const links = counts.map(([count, noun]) => element("button", { type: "button" }, `${count} ${noun}${count > 1 ? "s" : ""}`));
  if (links.length) $("verdict").append(element("p", { id: "flags" }, ...links));
  announce("row");
}

/** The latest run first. Of other runs than the chosen one, a published model is listed only once. */
function rowsToList() {
  const listed = new Set();
  return state.runs.toReversed().flatMap((run) =>
    run.rows.filter((row) => {
      const key = row.published ? run.version + row.name : row;
      const isWanted = !listed.has(key) && !(row.published && isStale(run));
      listed.add(key);
      return isWanted || run === state.row.run;
    }),
  );
}

function tableRow(row) {
  const radio = element("input", { type: "radio", name: "row", checked: row === state.row, ariaLabel: `Run ${row.run.number}: ${row.name}` });
  const badges = [];
  // Each run judges only its own rows, so the badge is that of the verdict on show.
  if (row.recommended && row.run === state.row.run) badges.push(element("span", { className: "badge" }, "recommended"));
  if (isStale(row.run)) badges.push(element("span", { className: "badge old" }, "earlier data"));
  const numbers = [row.in_sample, row.unseen].map((text) => element("td", { className: "number" }, text));
  const cells = [element("td", {}, radio, row.run.number), element("td", {}, row.name, ...badges), ...numbers, element("td", {}, row.judged_on)];
  return element("tr", { onclick: () => choose(row) }, ...cells);
}

function showRuns() {
  const hadFocus = $("runs").contains(document.activeElement);
  $("runs").hidden = !state.runs.length;
  $("runs").querySelector("tbody").replaceChildren(...rowsToList().map(tableRow));
  if (hadFocus) $("runs").querySelector(":checked").focus();
  for (const notice of all(".stale")) notice.hidden = !(state.row && isStale(state.row.run));
  if (!state.row) {
    const hint = element("p", {}, "Check the data, choose a model at the left, and press Run.");
    $("statements").replaceChildren(element("section", { id: "hint", className: "verdict" }, hint));
  }
}

on("submit", "#job", run);
on("click", "#cancel", () => ["/run", "/download"].forEach(cancel));
on("click", "#flags button", () => showView("details"));
on("click", "[data-needs]", ({ dataset: { needs } }) => download(needs, decoded(state.row.run.needs[needs])));
on("click", "[data-suspect]", ({ dataset }) => {
  const { source, lines } = JSON.parse(dataset.suspect);
  setLinesOut(source, lines, true);
  announce("data", "refit");
});
when("data row", showRuns);
when("refit", () => state.row?.run.request?.files[0] === state.files[0] && run());
