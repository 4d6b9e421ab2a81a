// This tab holds the files and the choices, and sends them with each request. The server keeps none.
// All markup comes from the server's templates, which escape users' text.

const $ = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const noChoices = () => ({ sheet: [], col: {}, unit: {}, constants: {}, decimal: null });
const state = { data: [], gases: [], model: [], choices: noChoices(), unticked: new Set(), condition: "" };
// The last run's files, the stem of their names, and the choices behind them.
let made = { files: {}, stem: "", from: "" };
const pending = {};

// ---- Talking to the server

const choices = () => ({ ...state.choices, exclude: [...state.unticked, state.condition].filter(Boolean) });

/** A newer request to the same path ends the one before it. */
async function post(path, roles, head) {
  pending[path]?.abort();
  const { signal } = (pending[path] = new AbortController());
  const files = roles.flatMap((role) => state[role].map((file) => ({ role, ...file })));
  const line = JSON.stringify({ ...head, files: files.map(({ role, name, bytes }) => ({ role, name, size: bytes.byteLength })) });
  const body = new Blob([line, "\n", ...files.map((file) => file.bytes)]);
  const response = await fetch(path, { method: "POST", body, signal });
  if (response.ok) return response;
  throw new Error(response.status === 422 ? (await response.json()).error : "zfit met a fault of its own. The window that started it says more.");
}

const ask = async (...request) => (await post(...request)).json();

/** Runs a step, and puts its failure into that element. */
async function reporting(id, step) {
  if ($(id)) $(id).textContent = "";
  try {
    await step();
  } catch (error) {
    if (error.name === "AbortError") return;
    $(id).textContent = error instanceof TypeError ? "zfit does not answer. Start it again; this tab keeps your data." : error.message;
  }
}

async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done; ) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

// ---- Files

async function held(files) {
  const limit = Number(document.body.dataset.limit);
  if (files.reduce((sum, file) => sum + file.size, 0) > limit) {
    throw new Error(`${files.map((file) => file.name).join(", ")}: past the limit of ${limit / 1e6} MB. Check that it is the right file, or split it.`);
  }
  return Promise.all(files.map(async (file) => ({ name: file.name, bytes: await file.arrayBuffer() })));
}

const decoded = (text) => Uint8Array.from(atob(text), (mark) => mark.charCodeAt(0));

function download(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** Emptied afterwards, so that the same file can be chosen again once it is corrected. */
function onChosen(id, take) {
  $(id).addEventListener("change", ({ target }) => {
    const files = [...target.files];
    if (files.length) reporting("data-error", () => take(files)).finally(() => (target.value = ""));
  });
}

function show(...steps) {
  for (const step of ["table", "question", "result", "use"]) $(`${step}-step`).hidden = !steps.includes(step);
}

// ---- Steps 1 and 2

async function takeData(files, isOnDisk = true) {
  if (files.length === 1 && /\.(json|toml)$/i.test(files[0].name)) return takeModel(files);
  pending["/run"]?.abort();
  Object.assign(state, { data: await held(files), gases: [], choices: noChoices(), unticked: new Set(), condition: "" });
  $("table").textContent = $("run-error").textContent = $("stage").textContent = "";
  $("save-data").hidden = isOnDisk;
  show("table", "question");
  await readTable();
  $("table-title").focus();
}

async function readTable() {
  $("file-names").textContent = [...state.data, ...state.gases].map((file) => file.name).join(", ");
  $("drop-gases").hidden = !state.gases.length;
  $("stale").hidden = made.from === origin();
  showTicks();
  $("table").ariaBusy = "true";
  await reporting("data-error", async () => {
    const { html } = await ask("/read", ["data", "gases"], { choices: choices() });
    keepingPlace(() => {
      $("table").innerHTML = html;
      if ($("condition")) $("condition").value = state.condition;
    });
    showTicks();
    $("table").ariaBusy = "false";
  });
}

/** The focus, what is being typed, and the scrolling all outlive a new table. */
function keepingPlace(redraw) {
  const { id, value, type } = document.activeElement;
  const scrolls = all(".grid").map((grid) => [grid.id, grid.scrollLeft, grid.scrollTop]);
  const unit = $("constant-unit")?.value;
  redraw();
  for (const [own, left, top] of scrolls) $(own)?.scrollTo(left, top);
  if (unit && $("constant-unit")) $("constant-unit").value = unit;
  if (type === "text" && $(id)) $(id).value = value;
  $(id)?.focus({ preventScroll: true });
}

function showTicks() {
  for (const tick of all("[data-keep]")) tick.checked = !state.unticked.has(tick.dataset.keep);
}

/** What the boxes of one quantity say, with its unit. */
function quantityIn(box) {
  const [input, unit] = all("input, select", box);
  const value = input.type === "text" ? input.value.trim() : input.value;
  return value && `${value} ${unit?.value ?? input.dataset.in ?? ""}`.trim();
}

function set(mapping, name, value) {
  if (value) mapping[name] = value;
  else delete mapping[name];
}

function choose(control) {
  const { sheet, col, unit, keep } = control.dataset;
  const [chosen, box] = [state.choices, control.closest("[data-constant]")];
  if (keep !== undefined) state.unticked[control.checked ? "delete" : "add"](keep);
  else if (sheet !== undefined) chosen.sheet = all("[data-sheet]:checked").map((tick) => tick.dataset.sheet);
  else if (unit !== undefined) set(chosen.unit, unit, control.value);
  else if (col !== undefined) {
    // A unit was chosen for a column, so it does not follow its quantity to another.
    const before = control.parentNode.querySelector("[data-unit]")?.dataset.unit;
    for (const name of [before, control.value]) delete chosen.unit[name];
    for (const [name, pointer] of Object.entries(chosen.col)) if (pointer === col) delete chosen.col[name];
    if (control.value) chosen.col[control.value] = col;
  } else if (box) set(chosen.constants, box.dataset.constant, quantityIn(box));
  else if (control.id === "decimal") chosen.decimal = control.value || null;
  else if (control.id === "condition") state.condition = control.value.trim();
  return readTable();
}

/** Hundreds of ticks are one stop of the Tab key, and the arrows move among them. */
function moveAmongTicks(event) {
  const step = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key];
  if (!step || event.target.dataset.keep === undefined) return;
  const ticks = all("[data-keep]", event.target.closest("tbody, fieldset"));
  ticks[ticks.indexOf(event.target) + step]?.focus();
  event.preventDefault();
}

// ---- Steps 3 and 4

const origin = () => JSON.stringify([choices(), state.gases.map((file) => file.name)]);

async function run() {
  const fields = Object.fromEntries(new FormData($("question")));
  const [bar, from] = [$("working").querySelector("progress"), origin()];
  bar.removeAttribute("value");
  $("stage").textContent = "Starting";
  $("working").hidden = false;
  $("cancel").focus();
  $("run").disabled = true;
  let ended = "Cancelled.";
  await reporting("run-error", async () => {
    for await (const event of eventsOf(await post("/run", ["data", "gases"], { choices: choices(), fields }))) {
      if (event.error || event.html) ended = "";
      if (event.error) throw new Error(event.error);
      if (event.html) return showResult(event, from);
      if (event.stage) $("stage").textContent = event.stage;
      if (event.total) bar.value = event.done / event.total;
      else if (event.stage) bar.removeAttribute("value");
    }
  });
  // A result from before must not pass for the answer to a run that failed.
  if ($("run-error").textContent) show("table", "question");
  $("stage").textContent = $("run-error").textContent ? "" : ended;
  $("run").disabled = false;
  if (document.activeElement === $("cancel")) $("run").focus();
  $("working").hidden = true;
}

async function showResult({ html, files, stem, caution }, from) {
  const bytes = Object.fromEntries(Object.entries(files).map(([suffix, text]) => [suffix, decoded(text)]));
  await openModel({ name: `${stem}.json`, bytes: bytes.json }, caution);
  made = { files: bytes, stem, from };
  $("result").innerHTML = html;
  $("stale").hidden = from === origin();
  showTicks();
  show("table", "question", "result", "use");
  $("result-title").focus({ preventScroll: true });
  $("result-title").scrollIntoView();
}

// ---- Step 5

async function takeModel(files) {
  const [file] = await held(files);
  await openModel(file, "");
  pending["/run"]?.abort();
  made = { files: { json: file.bytes }, stem: file.name.replace(/\.\w+$/, ""), from: "" };
  all("[data-file]", $("use"))[0].remove();
  show(...(state.data.length ? ["table", "question"] : []), "use");
  $("use-title").focus();
}

async function openModel(file, caution) {
  const before = state.model;
  state.model = [file];
  try {
    $("use").innerHTML = (await ask("/open", ["model"], {})).html;
  } catch (error) {
    state.model = before;
    throw error;
  }
  $("caution").textContent = caution;
  await calculate();
}

function calculatorHead() {
  const values = all("[data-value]:not(output)", $("calculator")).map((box) => [box.dataset.value, quantityIn(box)]);
  return { values: Object.fromEntries(values.filter(([, text]) => text)), fields: Object.fromEntries(new FormData($("calculator"))) };
}

const calculate = () =>
  reporting("calculation", async () => {
    $("calculation").innerHTML = (await ask("/calculate", ["model"], calculatorHead())).html;
  });

const exportAs = ({ export: to, suffix }) =>
  reporting("export-error", async () => {
    const { values, fields } = calculatorHead();
    const { file, warnings } = await ask("/export", ["model"], { values, fields: { ...fields, to, p_max: $("p-max")?.value ?? "" } });
    download(`${made.stem}${suffix in made.files ? "_model" : ""}.${suffix}`, decoded(file));
    $("export-error").textContent = warnings.join(" ");
  });

// ---- Events

onChosen("files", takeData);
onChosen("model-file", takeModel);
onChosen("gases-file", async (files) => {
  state.gases = await held(files);
  await readTable();
});

const clicks = {
  "#read-pasted": () => reporting("data-error", () => takeData([new File([$("pasted").value], "pasted.txt")], false)),
  "[data-example]": ({ example }) =>
    reporting("data-error", async () => takeData([new File([await (await fetch(`/examples/${example}`)).blob()], example)], false)),
  "#save-data": () => download(state.data[0].name, state.data[0].bytes),
  "#drop-gases": () => ((state.gases = []), readTable()),
  "#cancel": () => pending["/run"].abort(),
  "[data-file]": ({ file }) => download(`${made.stem}.${file}`, made.files[file]),
  "[data-export]": exportAs,
};
document.addEventListener("click", ({ target }) => {
  for (const [selector, act] of Object.entries(clicks)) if (target.matches(selector)) act(target.dataset);
});
document.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target.id !== "calculator" && !$("run").disabled) run();
});
for (const id of ["table", "result"]) $(id).addEventListener("change", ({ target }) => choose(target));
$("table").addEventListener("keydown", moveAmongTicks);
$("use").addEventListener("input", ({ target }) => target.form && calculate());
$("question").addEventListener("change", () => ($("retune").hidden = $("question").elements.question.value !== "retune"));

// A file that misses the box must not replace the page.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("drop").classList.toggle("over", name === "dragover");
    if (name === "drop") reporting("data-error", () => takeData([...event.dataTransfer.files]));
  });
}
