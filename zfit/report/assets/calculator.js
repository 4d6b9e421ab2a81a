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

  function fault(given) {
    const { sum, plusNeeds } = calculator.gas;
    const total = sum.names.reduce((so_far, name) => so_far + given[name], 0);
    if (Object.values(given).some((value) => !(value >= 0))) return "Give each a number, 0 or more.";
    if (total < sum.least || total > sum.most) return `The fractions sum to ${total.toPrecision(4)}.`;
    const lacking = plusNeeds.filter((name) => given.C7plus > 0 && !given[name]);
    return lacking.length ? `The C7+ fraction needs ${lacking.join(" and ")}.` : "";
  }

  function fromGas() {
    const given = Object.fromEntries(calculator.gas.parts.map(({ name }) => [name, number("gas-" + name)]));
    const gas = Object.fromEntries(Object.entries(given).map(([name, value]) => [name.toLowerCase(), value]));
    const absolute = (id) => number(id) * calculator.gas[id].scale[0] + calculator.gas[id].scale[1];
    const wrong = fault(given);
    const [P, T] = [absolute("pressure"), absolute("temperature")];
    const state = { ...given, P, T, Ppr: P / pseudo_ppc(gas), Tpr: T / pseudo_tpc(gas) };
    show("gas-", calculator.order.map((name) => (wrong ? NaN : state[name])), typeof gas_in_range === "undefined" || gas_in_range(gas));
    if (wrong) element("gas-warning").textContent = wrong;
  }

  function update() {
    show("", calculator.order.map((name) => number("input-" + name)), true);
    if (calculator.gas) fromGas();
  }

  document.addEventListener("input", update);
  document.addEventListener("submit", (event) => event.preventDefault());
  update();
})();
