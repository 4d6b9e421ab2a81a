// Talks to the server. Each request carries its files and choices, since the server keeps none.

const pending = {};

export const cancel = (path) => pending[path]?.abort();

/** A newer request to the same path ends the one before it. */
async function post(path, { files = [], ...head }) {
  cancel(path);
  const { signal } = (pending[path] = new AbortController());
  const listed = files.map(({ role, name, bytes }) => ({ role, name, size: bytes.byteLength }));
  const body = new Blob([JSON.stringify({ ...head, files: listed }), "\n", ...files.map((file) => file.bytes)]);
  const response = await fetch(path, { method: "POST", body, signal }).catch((error) => {
    throw signal.aborted ? error : new Error("zfit does not answer. Start it again; this tab keeps your data.");
  });
  if (response.ok) return response;
  if (response.status === 422) throw new Error((await response.json()).error);
  throw new Error("zfit met a fault of its own. The window that started it says more.");
}

export const ask = async (path, request) => (await post(path, request)).json();

/** The result of long work, which tells of its progress meanwhile. */
export async function work(path, request, progress) {
  const reader = (await post(path, request)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done; ) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    for (const event of lines.map((line) => JSON.parse(line))) {
      if (event.error) throw new Error(event.error);
      if (event.done) return event.done;
      if (event.stage) progress(event);
    }
  }
  throw new Error("zfit stopped before the work was done. Start it again; this tab keeps your data.");
}
