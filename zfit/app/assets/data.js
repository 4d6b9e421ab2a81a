// The side panel on the data: opening files, and every choice of how to read them.

import { offerRules } from "./job.js";
import { $, all, decoded, download, filling, on, quantityIn, replaceMarkup, reporting } from "./page.js";
import { addSavedModel } from "./runs.js";
import { ask, cancel } from "./server.js";
import { announce, dataNow, startAfresh, state, when } from "./state.js";
import { showView } from "./views.js";

let isNew = false;

async function held(role, files) {
  const limit = Number(document.body.dataset.limit);
  if (files.reduce((sum, file) => sum + file.size, 0) > limit) {
    const names = files.map((file) => file.name).join(", ");
    throw new Error(`${names}: past the limit of ${limit / 1e6} MB. Check that it is the right file, or split it.`);
  }
  return Promise.all(files.map(async (file) => ({ role, name: file.name, bytes: await file.arrayBuffer() })));
}

export const takeFiles = (files) =>
  reporting("data-error", async () => {
    if (files.length === 1 && /\.(json|toml)$/i.test(files[0].name)) return addSavedModel((await held("model", files))[0]);
    cancel("/run");
    startAfresh(await held("data", files));
    isNew = true;
    $("reading").textContent = $("run-error").textContent = "";
    $("amount").textContent = "Reading…";
    $("opening").open = false;
    for (const id of ["loaded", "job", "running", "second-file"]) $(id).hidden = false;
    $("data-title").focus();
    announce("files", "data");
  });

function setGases(files) {
  state.files = [...state.files.filter((file) => file.role === "data"), ...files];
  state.upload += 1;
  announce("data");
}

async function read() {
  $("file-names").textContent = state.files.map((file) => file.name).join(", ");
  $("drop-gases").hidden = state.files.every((file) => file.role === "data");
  await filling($("reading"), "data-error", async () => {
    const { html, fault, amount, rules } = await ask("/read", dataNow());
    const unit = $("constant-unit")?.value;
    replaceMarkup($("reading"), html);
    if (unit && $("constant-unit")) $("constant-unit").value = unit;
    if ($("condition")) $("condition").value = state.condition;
    $("data-error").textContent = fault;
    $("amount").textContent = amount;
    offerRules(rules);
    if (isNew) showView(fault ? "cells" : "z");
    isNew = false;
  });
}

function set(mapping, name, value) {
  if (value) mapping[name] = value;
  else delete mapping[name];
}

function chooseQuantity(select) {
  const [{ choices }, pointer] = [state, select.dataset.col];
  // A unit was chosen for a column, so it does not follow its quantity to another.
  const before = select.closest("tr").querySelector("[data-unit]")?.dataset.unit;
  for (const name of [before, select.value]) delete choices.unit[name];
  for (const [name, own] of Object.entries(choices.col)) if (own === pointer) delete choices.col[name];
  const wasIgnored = choices.ignore.includes(pointer);
  choices.ignore = choices.ignore.filter((own) => own !== pointer);
  if (!select.value) choices.ignore.push(pointer);
  else if (!(wasIgnored && select.value === "restore")) choices.col[select.value] = pointer;
}

/** Lines that were left out may be no rows of the tables that are read next. */
export function pointAt(change) {
  Object.assign(state.choices, change, { lines_out: {} });
}

const changes = {
  "[data-col]": chooseQuantity,
  "[data-unit]": (select) => set(state.choices.unit, select.dataset.unit, select.value),
  "[data-constant]": (box) => set(state.choices.constants, box.dataset.constant, quantityIn(box)),
  "[data-sheet]": () => pointAt({ sheet: all("[data-sheet]:checked").map((tick) => tick.dataset.sheet) }),
  "#all-sheets": (tick) => pointAt({ sheet: tick.checked ? ["all"] : [] }),
  "#decimal": (select) => (state.choices.decimal = select.value || null),
  "#condition": (input) => (state.condition = input.value.trim()),
};
const undoings = {
  "[data-drop-range]": ({ dataset }) => pointAt({ ranges: state.choices.ranges.toSpliced(dataset.dropRange, 1) }),
  "[data-drop-correction]": ({ dataset }) => state.choices.corrections.splice(dataset.dropCorrection, 1),
  "[data-restore]": ({ dataset }) => (state.choices.ignore = state.choices.ignore.filter((own) => own !== dataset.restore)),
};
for (const [type, actions] of [["change", changes], ["click", undoings]]) {
  for (const [selector, act] of Object.entries(actions)) {
    on(type, selector, (control) => {
      act(control);
      announce("data");
    });
  }
}

/** Emptied afterwards, so that the same file can be chosen again once it is corrected. */
function onChosen(selector, take) {
  on("change", selector, async (input) => {
    if (input.files.length) await take([...input.files]);
    input.value = "";
  });
}
onChosen("#files", takeFiles);
onChosen("#gases-file", (files) => reporting("data-error", async () => setGases(await held("gases", files))));
on("click", "#drop-gases", () => setGases([]));
on("click", "#read-pasted", () => takeFiles([new File([$("pasted").value], "pasted.txt")]));
on("click", "[data-example]", async ({ dataset: { example } }) => {
  const content = await (await fetch(`/examples/${example}`)).blob();
  takeFiles([new File([content], example)]);
});
on("click", "#save-tidy", () =>
  reporting("data-error", async () => {
    const { name, file } = await ask("/tidy", dataNow());
    download(name, decoded(file));
  }),
);
when("data", read);
