// Runs the exported functions on what is typed into the page.
(function () {
  const element = (id) => document.getElementById(id);
  const number = (id) => element(id).valueAsNumber;

  function show(prefix, inputs, gasIsKnown) {
    const label = calculator.labels.length ? [element("label").selectedIndex + 1] : [];
    const value = window[calculator.main](...inputs, ...label);
    const usable = Number.isFinite(value) && (calculator.main !== "z_factor" || value > 0);
    let text = usable ? `${calculator.output} = ${value.toPrecision(7)}` : "No value here.";
    if (usable && calculator.interval) {
      const { level, half_width, relative } = calculator.interval;
      const width = half_width * (relative ? Math.abs(value) : 1);
      text += ` ± ${width.toPrecision(2)} (${100 * level} %)`;
    }
    element(prefix + "result").textContent = text;
    element(prefix + "result").dataset.value = value;
    const group = calculator.groups.length && calculator.groups[group_of(...inputs, ...label) - 1];
    element(prefix + "group").textContent = group ? `Group ${group}.` : "";
    const inside = in_range(...inputs) && gasIsKnown;
    element(prefix + "warning").textContent = inside ? "" : `Outside the range: ${calculator.range}.`;
  }

  function fromGas() {
    const gas = {};
    let known = true;
    for (const part of calculator.gas) {
      const value = (gas[part.name.toLowerCase()] = number("gas-" + part.name));
      if (value < part.low - 1e-9 || value > part.high + 1e-9) known = false;
      const isFraction = !/^(gravity|M_|SG_)/.test(part.name);
      if (value < 0 || (isFraction && value > 1)) gas[part.name.toLowerCase()] = NaN;
    }
    const ppr = number("pressure") / pseudo_ppc(gas);
    show("gas-", [ppr, (number("temperature") + 459.67) / pseudo_tpc(gas)], known);
  }

  function update() {
    show("", calculator.inputs.map((input) => number("input-" + input.name)), true);
    if (calculator.gas.length) fromGas();
  }

  document.addEventListener("input", update);
  document.addEventListener("submit", (event) => event.preventDefault());
  update();
})();
