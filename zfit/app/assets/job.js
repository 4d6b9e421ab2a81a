// The side panel on the model: what to run, and the equation typeset.

import { $, all, element, filling, on, replaceMarkup } from "./page.js";
import { ask } from "./server.js";
import { announce, dataNow } from "./state.js";

const controls = $("job").elements;
let pause;

/** The part of a request that says what to run. */
export function jobNow() {
  const job = { question: controls.question.value, folds: controls.folds.value };
  if (job.question !== "form") return job;
  const [fix, start] = [{}, {}];
  for (const row of all("[data-coefficient]")) {
    const [box, hold] = all("input", row);
    if (hold.checked) fix[row.dataset.coefficient] = box.value.trim() || box.placeholder;
    else if (box.value.trim()) start[row.dataset.coefficient] = box.value.trim();
  }
  const edges = all("[data-edges]:enabled").map((input) => [input.name, input.value]);
  for (const name of ["form", "equation", "rule", "tune", "groups"]) job[name] = controls[name].value;
  for (const name of ["plain", "continuous"]) job[name] = controls[name].checked;
  return { ...job, fix, start, edges: Object.fromEntries(edges) };
}

/** Whether the edges are the user's to type and to drag. */
export const hasOwnEdges = () => controls.question.value === "form" && !controls.groups.value;

export const edgesOn = (name) => (controls[name].value.match(/[^,;\s]+/g) ?? []).map(Number).filter(Number.isFinite);

export function setEdges(name, values) {
  controls[name].value = values.toSorted((a, b) => a - b).join(", ");
  $("groups").open = true;
}

export function offerRules(rules) {
  const chosen = controls.rule.value;
  controls.rule.replaceChildren(controls.rule.options[0], ...rules.map(([value, text]) => element("option", { value }, text)));
  controls.rule.value = rules.some(([value]) => value === chosen) ? chosen : "";
}

function showWhatApplies() {
  for (const part of all("[data-for]")) part.hidden = !part.dataset.for.split(" ").includes(controls.question.value);
  $("own-equation").hidden = Boolean(controls.form.value);
  // A search for edges tunes every coefficient of each group, by least squares.
  $("edges").hidden = $("tuning").hidden = Boolean(controls.groups.value);
  if ($("coefficients")) $("coefficients").hidden = Boolean(controls.groups.value);
}

async function typeset(isAnotherForm) {
  if (isAnotherForm) $("typeset").textContent = "";
  await filling($("typeset"), "run-error", async () => {
    const { html, edges } = await ask("/form", { ...dataNow(), job: jobNow() });
    replaceMarkup($("typeset"), html);
    controls.equation.ariaInvalid = edges ? null : "true";
    for (const input of edges ? all("[data-edges]") : []) {
      input.disabled = !(input.name in edges);
      if (isAnotherForm) input.value = (edges[input.name] ?? []).join(", ");
    }
    showWhatApplies();
    announce("job");
  });
}

on("change", "#job", (_, { target }) => {
  showWhatApplies();
  const isFirstLook = target.name === "question" && target.value === "form" && !$("typeset").childElementCount;
  if (target.name === "form" || isFirstLook) typeset(true);
  else if (target.closest("[data-coefficient]") && $("equation-error")) typeset(false);
  else if (target.name === "folds") announce("folds", "refit");
  else announce("job");
});
on("input", "[name=equation]", () => {
  $("typeset").ariaBusy = "true";
  clearTimeout(pause);
  pause = setTimeout(() => typeset(false), 250);
});
showWhatApplies();
