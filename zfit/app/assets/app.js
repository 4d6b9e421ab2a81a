// Starts the page. Each part listens for itself; state.js holds what they share.

import "./cells.js";
import { takeFiles } from "./data.js";
import "./use.js";
import { state } from "./state.js";

document.addEventListener("submit", (event) => event.preventDefault());

// A file may be dropped anywhere, and must never replace the page.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("over", type === "dragover");
    if (type === "drop") takeFiles([...event.dataTransfer.files]);
  });
}

// Nothing but this tab holds the choices and the runs.
window.addEventListener("beforeunload", (event) => {
  if (state.files.length || state.runs.length) event.preventDefault();
});
