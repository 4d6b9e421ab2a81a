import json
import runpy
import subprocess

import numpy as np
import pytest

import zfit
from tests.export.cases import NAMES, gas_point, model_of, points
from tests.support import program

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def run_python(path, rows, gas, label):
    module = runpy.run_path(str(path))
    found = [[module["z_factor"](*row), module["in_range"](*row[:2])] for row in rows]
    return found, gas and module["z_factor_gas"](3000, 180, *label, **gas)


def run_javascript(path, rows, gas, label):
    script = f"""const m = require({json.dumps(str(path))}), gas = {json.dumps(gas)};
        const found = {json.dumps(rows)}.map(row => [m.z_factor(...row), m.in_range(...row)]);
        console.log(JSON.stringify([found, gas && m.z_factor_gas(3000, 180, ...{label}, gas)]));"""
    done = subprocess.run(
        [program("node")], input=script, text=True, capture_output=True, check=True
    )
    return json.loads(done.stdout)


def run_c(path, rows, gas, label):
    calls = [f"z_factor({str(row)[1:-1]}), in_range({str(row[:2])[1:-1]})" for row in rows]
    fields = ", ".join(f".{name} = {value}" for name, value in (gas or {}).items())
    calls.append(
        f"z_factor_gas(3000, 180, {'1, ' * len(label)}(zfit_gas){{{fields}}}), 0.0"
        if gas
        else "0.0, 0.0"
    )
    body = "".join(f'printf("%.17g %g\\n", {call});\n' for call in calls)
    main = path.with_name("main.c")
    main.write_text(f'#include <stdio.h>\n#include "{path.name}"\nint main(void) {{\n{body}}}\n')
    flags = ["-std=c99", "-pedantic", "-Wall", "-Werror"]
    subprocess.run([program("gcc"), *flags, main, "-o", path.with_name("run"), "-lm"], check=True)
    found = np.loadtxt(subprocess.check_output([path.with_name("run")], text=True).splitlines())
    return found[:-1], found[-1, 0]


@pytest.mark.parametrize(
    ("suffix", "run"), [("py", run_python), ("js", run_javascript), ("c", run_c)]
)
@pytest.mark.parametrize("name", NAMES)
def test_exported_source_agrees(tmp_path, name, suffix, run):
    model, path = model_of(name), tmp_path / f"model.{suffix}"
    model.export(path)
    rows, z, inside = points(model, 200)
    gas, z_of_gas = gas_point(model) if model.rule else (None, None)
    gas = gas and {key.lower(): value for key, value in gas.items()}
    found, found_of_gas = run(path, rows.tolist(), gas, [1] * bool(model.form.labels))
    found = np.array(found, float)
    np.testing.assert_allclose(found[:, 0], z, rtol=1e-9, atol=1e-12)
    assert (found[:, 1] == inside).all()
    assert not gas or found_of_gas == pytest.approx(z_of_gas, rel=1e-9)
    assert "Range: " in path.read_text("ascii")


def test_a_form_with_other_names_exports_predict(tmp_path):
    zfit.load("lge").export(tmp_path / "mu.py")
    expected = zfit.load("lge").predict(T=650, M=20, rho=0.2)
    assert runpy.run_path(str(tmp_path / "mu.py"))["predict"](650, 20, 0.2) == pytest.approx(
        expected
    )


def test_full_precision_matters_near_the_critical_point(tmp_path):
    zfit.load("dak").export(tmp_path / "dak.py")
    assert runpy.run_path(str(tmp_path / "dak.py"))["z_factor"](1.4, 1.05) == pytest.approx(
        0.2872, abs=5e-5
    )


@pytest.mark.parametrize("name", ["awkward", "composition", "gopal"])
def test_vba_keeps_to_its_limits(tmp_path, name):
    model_of(name).export(tmp_path / "model.bas")
    text = (tmp_path / "model.bas").read_bytes().decode("ascii")
    assert max(map(len, text.split("\r\n"))) < 1023
    assert text.count("\n") == text.count("\r\n")
    assert (
        max(statement.count("\0") for statement in text.replace(" _\r\n", "\0").split("\r\n")) < 24
    )


def test_a_percentage_in_place_of_a_fraction_gives_no_number(tmp_path):
    zfit.load("dak").export(tmp_path / "dak.py", rule="piper_1993_gravity")
    assert np.isnan(
        runpy.run_path(str(tmp_path / "dak.py"))["z_factor_gas"](3000, 180, 0.7, co2=1.5)
    )
