// The tabs in the middle.

import { $, all, on } from "./page.js";
import { announce, state, when } from "./state.js";

export const PLOTS = ["z", "residuals", "cross", "groups", "folds"];
const tabs = all("[role=tab]");

export function showView(view) {
  state.view = view;
  $("welcome").hidden = true;
  $("workspace").hidden = false;
  for (const tab of tabs) {
    tab.ariaSelected = String(tab.dataset.view === view);
    tab.tabIndex = tab.dataset.view === view ? 0 : -1;
  }
  const panel = PLOTS.includes(view) ? "plot" : view;
  for (const each of $("views").children) each.hidden = each.id !== `${panel}-view`;
  announce("view");
}

function offerViews() {
  const needsModel = { residuals: state.row, cross: state.row, details: state.row?.run.details, use: state.row };
  for (const tab of tabs) {
    const { view } = tab.dataset;
    const lacksData = view !== "use" && !state.files.length;
    tab.disabled = lacksData || (view in needsModel && !needsModel[view]);
  }
}

on("click", "[role=tab]", (tab) => showView(tab.dataset.view));
on("keydown", "[role=tab]", (tab, { key }) => {
  const [step, offered] = [{ ArrowRight: 1, ArrowLeft: -1 }[key], tabs.filter((each) => !each.disabled)];
  const next = offered.at((offered.indexOf(tab) + step) % offered.length);
  if (!step) return;
  next.focus();
  showView(next.dataset.view);
});
when("data row", offerViews);
