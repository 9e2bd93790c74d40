"""Each export gives the fit's own numbers. The data is simulated."""

import re

import numpy as np
import pytest

import coolfit
from coolfit.correlations.export import fit_latex, python_function, spreadsheet_formula

HOSTILE = 'x"""\nraise SystemExit #'
A = np.linspace(1, 9, 12)
B = np.tile([2.0, 3, 7], 4)


@pytest.fixture(scope="module")
def fit():
    return coolfit.fit(
        {"y [W]": 2.5e-3 * A**0.8 * B**-0.3, "a": A, f"{HOSTILE} [mm]": B},
        response="y",
        factors=["a", " ".join(HOSTILE.split())],
    )


def test_python(fit):
    namespace = {}
    exec(python_function(fit), namespace)
    assert namespace["predict"](
        **dict(zip(list(fit.correlation.variables)[1:], (A, B), strict=True))
    ) == pytest.approx(2.5e-3 * A**0.8 * B**-0.3)


def test_spreadsheet(fit):
    formula = spreadsheet_formula(fit).splitlines()[0]
    assert eval(formula.removeprefix("=").replace("^", "**"), {"A2": 4, "B2": 3}) == pytest.approx(
        2.5e-3 * 4**0.8 * 3**-0.3
    )


def test_latex(fit):
    assert re.findall(r"\^\{([-.\d]+)\}", fit_latex(fit))[-2:] == ["0.8", "-0.3"]
    assert "0.0025" in fit_latex(fit)
