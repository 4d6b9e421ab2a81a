// Small helpers for the page. All markup comes from the server's templates, which escape users'
// text; whatever a script writes itself, it writes as text.

export const $ = (id) => document.getElementById(id);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Calls `act` for each event on an element that matches, now or after its markup is replaced. */
export function on(type, selector, act) {
  document.addEventListener(type, (event) => {
    const target = event.target.closest?.(selector);
    if (target) act(target, event);
  });
}

/** Runs a step, and puts its failure into that element. */
export async function reporting(id, step) {
  if ($(id)) $(id).textContent = "";
  try {
    await step();
  } catch (error) {
    if (error.name !== "AbortError" && $(id)) $(id).textContent = error.message;
  }
}

/** As `reporting`, with a box marked as busy meanwhile. A newer step that ends it takes that over. */
export function filling(box, id, step) {
  box.ariaBusy = "true";
  return reporting(id, async () => {
    try {
      await step();
    } catch (error) {
      if (error.name !== "AbortError") box.ariaBusy = "false";
      throw error;
    }
    box.ariaBusy = "false";
  });
}

/** The focus, what is being typed, what is unfolded and the scrolling all outlive new markup. */
export function replaceMarkup(box, html) {
  const focused = box.contains(document.activeElement) ? document.activeElement : {};
  const { id, value, type } = focused;
  const unfolded = all("details[open][id]", box).map((details) => details.id);
  const scrolls = all("[id]", box).map((each) => [each.id, each.scrollLeft, each.scrollTop]);
  box.innerHTML = html;
  for (const own of unfolded) if ($(own)) $(own).open = true;
  for (const [own, left, top] of scrolls) if (left || top) $(own)?.scrollTo(left, top);
  if (type === "text" && $(id)) $(id).value = value;
  $(id)?.focus({ preventScroll: true });
}

/** What the boxes of one quantity say, with its unit. */
export function quantityIn(box) {
  const [input, unit] = all("input, select", box);
  const value = input.type === "text" ? input.value.trim() : input.value;
  return value && `${value} ${unit?.value ?? input.dataset.in ?? ""}`.trim();
}

export const decoded = (text) => Uint8Array.from(atob(text), (mark) => mark.charCodeAt(0));

export function download(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
