"""Times the app in Chromium, for speed.py."""

import shutil
import statistics
import tempfile
import time

_CLICK_TO_ROW = """async () => {
  const rows = () => document.querySelector("#runs tbody").textContent;
  const before = rows(), start = performance.now();
  document.getElementById("run").click();
  do await new Promise(requestAnimationFrame);
  while (rows() === before || !document.getElementById("working").hidden);
  return (performance.now() - start) / 1000;
}"""
_ZOOM = """async (share) => {
  const plot = document.getElementById("plot"), start = performance.now();
  const [low, high] = plot._fullLayout.xaxis.range;
  await Plotly.relayout(plot, { "xaxis.range": [low, low + share * (high - low)] });
  await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return (performance.now() - start) / 1000;
}"""


def second_run_and_redraws(example, large_files):
    """In seconds: from a click on Run to its result, and the redrawing of each large file."""
    from playwright.sync_api import sync_playwright

    from tests.app.conftest import running
    from tests.app.tab import Tab

    with tempfile.TemporaryDirectory() as folder, running(folder) as app, sync_playwright() as api:
        context = api.chromium.launch(executable_path=shutil.which("chromium")).new_context()
        tab = Tab(context, app.address)
        tab.upload(example)
        tab.run("fit")
        runs = []
        for _ in range(4):
            time.sleep(1)
            runs.append(tab.page.evaluate(_CLICK_TO_ROW))

        redraws = {}
        for path in large_files:
            tab = Tab(context, app.address)
            tab.upload(path)
            tab.run("compare")
            redraws[path.name] = statistics.median(tab.page.evaluate(_ZOOM, 0.95) for _ in range(7))
    return min(runs), redraws
