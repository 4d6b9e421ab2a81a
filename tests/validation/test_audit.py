import pytest

import zfit
from tests.support import user_form
from zfit.templates.intervals import Interval
from zfit.validation.audit import audit

DAK = zfit.load("dak")
BOX = {"Ppr": Interval(0.2, 15), "Tpr": Interval(1.05, 3)}


@pytest.mark.parametrize(
    ("equation", "check"),
    [
        ("1.1 + 0.01*Ppr", "ideal_limit"),
        ("1 - 0.1*Ppr", "positive"),
        ("1 + 0.05*Ppr**2", "cg"),
        ("1 + 0.01*Ppr/(Ppr - 7.03)", "smooth"),
        ("1 + 0.03*(1 + abs(Ppr - 7.03)/(Ppr - 7.03))", "smooth"),
        ("1 + 0.01*Ppr", None),
    ],
)
def test_the_audit_finds_each_fault(equation, check):
    form = user_form(equation, {}, ("Ppr", "Tpr"), "Z").form
    found = [fault.check for fault in audit(form, {}, BOX).faults]
    assert check in found if check else not found


def test_the_audit_tells_inherited_faults_from_new_ones():
    whole = audit(DAK.form, DAK.coefficients, DAK.range, DAK.coefficients)
    assert [(fault.check, fault.introduced) for fault in whole.faults] == [("one_root", False)]
    assert not audit(DAK.form, DAK.coefficients, BOX).faults
    omobolanle = zfit.load("omobolanle")
    assert "edges" in [f.check for f in audit(omobolanle.form, omobolanle.coefficients, BOX).faults]
