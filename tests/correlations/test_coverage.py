"""How often 95 % intervals hold the truth, over simulated campaigns with the seeds 0, 1, 2 and so on."""

import numpy as np
from support import NOT_HELD_OUT, table

from coolfit.correlations.fitting import fit_correlation
from coolfit.correlations.forms import column_law, formula_law
from coolfit.correlations.options import FitOptions
from coolfit.quantities.uncertainty import Uncertainty
from coolfit.reduction.reduce import with_stated_errors


def power_fit(data, **options):
    law, data, _ = column_law(data, "y", ["x"])
    return fit_correlation(law, data, FitOptions(**options), resamples=500, searched=NOT_HELD_OUT)


def holds(estimates, **truth):
    return [
        estimates[name].interval[0] <= true <= estimates[name].interval[1] for name, true in truth.items()
    ]


def require_coverage(campaign, count):
    """400 campaigns give a share to 1.1 %, and 1000 to 0.7 %."""
    shares = np.mean([campaign(np.random.default_rng(seed)) for seed in range(count)], axis=0)
    print("coverage", shares)
    assert np.all((shares >= 0.92) & (shares <= 0.98)), shares


def test_with_replicates():
    def campaign(rng):
        repeats = rng.integers(4, 12, rng.integers(4, 9))
        setting = np.repeat(np.arange(len(repeats)), repeats)
        x = np.geomspace(5e3, 5e4, len(repeats))[setting]
        errors = rng.normal(0, 0.04, len(repeats))[setting] + rng.normal(0, 0.01, len(x))
        return holds(power_fit(table(x=x, y=0.023 * x**0.8 * np.exp(errors))).estimates, C=0.023, n_x=0.8)

    require_coverage(campaign, 400)


def test_with_row_uncertainties():
    def campaign(rng):
        x = np.geomspace(3e3, 5e4, rng.integers(10, 40))
        true = 0.023 * x**0.8
        deviation = true * np.geomspace(0.1, 0.01, len(x))
        data = table(x=x, y=rng.normal(true, deviation), sd=deviation)
        stated = with_stated_errors(data, {"y": Uncertainty(random="sd")})
        return holds(power_fit(stated, weights="uncertainty").estimates, C=0.023, n_x=0.8)

    require_coverage(campaign, 400)


def test_with_unequal_members():
    rows, scatters = np.array([30, 8, 15, 6]), np.array([0.2, 0.01, 0.05, 0.03])
    member = np.repeat(np.arange(4), rows)
    names = np.array(list("ABCD"))
    rigs = table(rig=names[member])

    def campaign(rng):
        levels, exponents = rng.normal(0, 0.2, 4), rng.normal(0.7, 0.05, 4)
        x = np.exp(rng.uniform(-1.5, 1.5, len(member)))
        y = np.exp(rng.normal(levels[member], scatters[member])) * x ** exponents[member]
        fit = power_fit(rigs.with_column("x", x).with_column("y", y), pool="rig")
        own = [holds(fit.members[name].estimates, n_x=n)[0] for name, n in zip(names, exponents, strict=True)]
        return own + holds(fit.estimates, n_x=0.7)

    require_coverage(campaign, 1000)


def test_for_a_nonlinear_form():
    """The data stops well short of the plateau, so the intervals are lopsided."""
    truth = {"a": 10.0, "b": 12.0}
    x = np.linspace(1, 8, 12)

    def campaign(rng):
        data = table(x=x, y=10 * x / (12 + x) * np.exp(rng.normal(0, 0.05, len(x))))
        law, data, _ = formula_law(data, "y", "a*x/(b + x)", {"a": 5, "b": 5})
        return holds(fit_correlation(law, data, resamples=500, searched=NOT_HELD_OUT).estimates, **truth)

    require_coverage(campaign, 400)
