// All that this tab holds, and the events by which the parts of the page hear of a change.

const noChoices = () => ({
  sheet: [], ranges: [], ignore: [], col: {}, unit: {}, constants: {}, decimal: null, lines_out: {}, corrections: [],
});

export const state = {
  files: [],
  // Counts the changes of file, so that a run knows whether it is of these.
  upload: 0,
  choices: noChoices(),
  wellsOut: new Set(),
  condition: "",
  runs: [],
  // The row of a run that is plotted and used.
  row: null,
  view: "z",
};

export function startAfresh(files) {
  Object.assign(state, { files, choices: noChoices(), wellsOut: new Set(), condition: "", upload: state.upload + 1 });
}

/** The part of a request that gives the data as they are now. */
export function dataNow() {
  const exclude = [...[...state.wellsOut].map((name) => `sample=${name}`), state.condition].filter(Boolean);
  return { files: state.files, choices: { ...structuredClone(state.choices), exclude } };
}

export const versionOfData = () => JSON.stringify([state.upload, dataNow().choices]);

export const isStale = (run) => run.version !== undefined && run.version !== versionOfData();

/** A request with the model of a row. */
export function withModel(request, row = state.row) {
  if (!row) return request;
  if (row.published) return { ...request, published: row.published };
  return { ...request, files: [...(request.files ?? []), { role: "model", name: row.fileName, bytes: row.bytes }] };
}

/** Leaves lines of a file or sheet out, or puts them back. */
export function setLinesOut(source, lines, isOut) {
  const out = new Set(state.choices.lines_out[source]);
  for (const line of lines) out[isOut ? "add" : "delete"](line);
  if (out.size) state.choices.lines_out[source] = [...out].sort((a, b) => a - b);
  else delete state.choices.lines_out[source];
}

// "data": the files or how they are read. "job": the model's panel. "row": the chosen model.
// "view": the tab. "files": other files. "folds": other folds. "refit": run again, if there was a run.
const bus = new EventTarget();
export const announce = (...changes) => changes.forEach((change) => bus.dispatchEvent(new Event(change)));
export const when = (changes, act) => changes.split(" ").forEach((change) => bus.addEventListener(change, () => act()));
