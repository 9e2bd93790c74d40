import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import lsq_linear
from support import NOT_HELD_OUT, codes, public, table

from coolfit.core.errors import InputError
from coolfit.correlations.catalogue import published
from coolfit.correlations.fitting import fit_correlation
from coolfit.correlations.forms import column_law, group_law
from coolfit.correlations.options import FitOptions
from coolfit.correlations.planning import propose
from coolfit.correlations.result import Fit
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.uncertainty import Uncertainty
from coolfit.readers.files import read
from coolfit.reduction.reduce import with_stated_errors

WATER = Fluid(name="Water", pressure="1 bar")


def fit(data, target="y", factors=("a", "b"), prior=None, resamples=500, searched=None, **options):
    law, data, _ = column_law(data, target, factors)
    return fit_correlation(law, data, FitOptions(**options), prior, resamples, searched=searched)


def campaign(seed, rows=48, offsets=0.0, level=2.0, exponents=(0.8, -0.4), noise=0.05):
    rng = np.random.default_rng(seed)
    run = np.arange(rows) % 12
    a = np.exp(rng.uniform(0, 2, rows))
    b = np.exp(rng.uniform(0, 2, 12)[run] + rng.normal(0, 0.1, rows))
    y = (
        level
        * a ** exponents[0]
        * b ** exponents[1]
        * np.exp(rng.normal(0, noise, rows) + rng.normal(0, offsets, 12)[run])
    )
    return {"y": y, "a": a, "b": b, "run": run * 1.0}


def design(data):
    return np.column_stack([np.ones(len(data["a"])), np.log(data["a"]), np.log(data["b"])])


def exponents(result):
    return list(result.summary()["exponents"].values())


def test_nist_danwood_certified_values():
    data = read(public("steady/DanWood.dat"))
    result = fit(data, data.names[0], data.names[1:], loss="linear")
    b1, b2 = result.estimates.values()
    assert [b1.value, b2.value] == pytest.approx([0.76886226176, 3.8604055871], rel=1e-7)
    assert [b1.standard_error, b2.standard_error] == pytest.approx([0.018281973860, 0.051726610913], rel=1e-6)


def test_weighted_clustered_and_robust_fits_match_statsmodels():
    data = campaign(1, offsets=0.05) | {"w": np.linspace(1, 5, 48)}
    logs = np.log(data["y"])
    # A weight is the inverse variance of y, so that of log(y) is y^2 times as large.
    assert exponents(fit(table(data), weights="w")) == pytest.approx(
        sm.WLS(logs, design(data), data["w"] * data["y"] ** 2).fit().params[1:]
    )
    clustered = sm.OLS(logs, design(data)).fit(
        cov_type="cluster", cov_kwds={"groups": data["run"].astype(int)}
    )
    assert list(fit(table(data), by="run").summary()["standard_errors"].values()) == pytest.approx(
        clustered.bse[1:]
    )
    data["y"][3] *= 8
    assert exponents(fit(table(data), robust=True)) == pytest.approx(
        sm.RLM(np.log(data["y"]), design(data)).fit().params[1:], abs=1e-4
    )
    assert "simulated line 4" in next(f.message for f in fit(table(data)).findings if f.code == "influential")


def test_bounds_match_scipy_and_fixed_exponents_stay():
    data = campaign(2)
    bounded = fit(table(data), bounds={"a": (None, 0.7), "b": (-0.3, 0)})
    expected = lsq_linear(design(data), np.log(data["y"]), ([-9, -9, -0.3], [9, 0.7, 0]), method="bvls").x
    assert exponents(bounded) == pytest.approx(expected[1:])
    assert "at_bound" in codes(bounded)
    assert fit(table(data), fixed={"a": 0.75}).summary()["intervals"]["a"] == (0.75, 0.75)


@pytest.mark.parametrize(("offsets", "by"), [(0.0, None), (0.08, "run")])
def test_intervals_cover_the_truth(offsets, by):
    covered = []
    for seed in range(500):
        data = table(campaign(seed, offsets=offsets))
        intervals = fit(data, searched=NOT_HELD_OUT, by=by).summary()["intervals"]
        covered.append(
            [low <= true <= high for (low, high), true in zip(intervals.values(), (0.8, -0.4), strict=True)]
        )
    print("coverage", np.mean(covered, axis=0))
    assert np.all((np.mean(covered, axis=0) >= 0.92) & (np.mean(covered, axis=0) <= 0.98))


def test_prediction_interval_covers_new_points():
    new = campaign(99, rows=2000)
    shares = [
        np.mean((band[0] <= new["y"]) & (new["y"] <= band[1]))
        for seed in range(20)
        for band in [fit(table(campaign(seed))).predict(new).single]
    ]
    assert 0.93 < np.mean(shares) < 0.97


def test_error_shared_between_groups_is_corrected():
    rng = np.random.default_rng(0)
    x, z = np.exp(rng.normal(0, 0.2, (2, 4000)))
    data = table(y=x * (x / z) ** 0.5, x=x * (1 + rng.normal(0, 0.08, 4000)), z=z)
    law = group_law("shared", data.units, {"A": "y/x"}, {"B": "x/z"})
    stated = with_stated_errors(data, {"x": Uncertainty(random="8 %")})
    assert exponents(fit_correlation(law, stated, FitOptions(input_errors=False)))[0] < 0.42
    assert exponents(fit_correlation(law, stated)) == pytest.approx([0.5], abs=0.02)


def test_systematic_error_widens_the_coefficient_but_not_the_exponents():
    data = table(campaign(3))
    plain = fit(data)
    stated = fit(with_stated_errors(data, {"y": Uncertainty(systematic="10 %")}))
    assert stated.estimates["C"].standard_error == pytest.approx(
        np.hypot(plain.estimates["C"].standard_error, 0.1 * plain.estimates["C"].value), rel=0.01
    )
    assert stated.estimates["n_a"].interval == pytest.approx(plain.estimates["n_a"].interval)


def test_a_stated_error_counts_in_the_files_own_units():
    data = campaign(3)
    data = table({"y (W/cm2)": data["y"], "a (mm)": data["a"], "b": data["b"]})
    plain = fit(data).estimates["C"]
    stated = fit(with_stated_errors(data, {"a": Uncertainty(systematic="10 %")})).estimates["C"]
    assert stated.value == pytest.approx(plain.value)
    assert stated.standard_error == pytest.approx(
        np.hypot(plain.standard_error, 0.08 * plain.value), rel=0.04
    )


def test_rows_without_a_logarithm_are_counted_and_a_bend_is_seen():
    data = campaign(4, rows=96)
    data["y"] *= np.exp(0.3 * np.log(data["a"]) ** 2)
    data["a"][:2], data["y"][5], data["b"][7] = 0, -1, np.nan
    result = fit(table(data))
    assert result.rows_used == 92
    assert {"non_positive", "missing_values", "curvature"} <= codes(result)
    assert not codes(fit(table(campaign(4))))


def test_constant_and_proportional_factors_have_null_exponents():
    data = campaign(5)
    result = fit(table(data, c=np.full(48, 3.0), d=data["a"] ** 2), factors=("a", "b", "c", "d"))
    assert [value is None for value in exponents(result)] == [True, False, True, True]
    assert "n(a) + 2 n(d) = 0.8" in result.findings[0].message.replace("0.79", "0.8")
    with pytest.raises(InputError, match="3 usable rows"):
        fit(table(campaign(5, rows=3)))


def vibrating(settings, seed):
    law = published("spray_vibrating").using(WATER, d_H=0.02)
    flux = law.solve(settings) * np.exp(np.random.default_rng(seed).normal(0, 0.01, len(settings["a"])))
    return {"q": flux, **settings}


def fit_vibrating(values):
    law = published("spray_vibrating").using(WATER, d_H=0.02)
    return fit_correlation(
        law, table({f"{name} [{law.variables[name]}]": column for name, column in values.items()})
    )


def test_vibration_at_one_height_is_unidentifiable_until_the_proposed_tests_are_run():
    rng = np.random.default_rng(6)
    spans = {"T_w": (380, 408), "v": (1e-6, 3.3e-6), "a": (2e-5, 0.012), "f": (1.9, 400), "H": (0.017, 0.017)}
    first = vibrating({name: np.exp(rng.uniform(*np.log(span), 40)) for name, span in spans.items()}, 1)
    before = fit_vibrating(first)
    assert [name for name, value in before.summary()["exponents"].items() if value is None] == [
        "Re_V",
        "aH",
        "Ac",
    ]
    assert "Vary H" in before.findings[0].message
    assert "unidentifiable" in codes(before.predict({**before.typical, "H": 0.021}))
    units = published("spray_vibrating").variables
    limits = {
        name: (f"{low} {units[name]}", f"{high} {units[name]}")
        for name, (low, high) in (spans | {"H": (0.017, 0.021)}).items()
    }
    more = vibrating(dict(propose(before, limits, 6).points), 2)
    after = fit_vibrating({name: np.concatenate([first[name], more[name]]) for name in first})
    assert "unidentifiable" not in codes(after)
    assert after.estimates["n_Re_V"].interval[0] < -0.987 < after.estimates["n_Re_V"].interval[1]


def test_five_proposed_points_with_a_prior_match_fifteen_random_ones():
    errors = []
    grid = dict(zip("ab", np.exp(np.random.default_rng(0).uniform(0, 2, (2, 300))), strict=True))
    for seed in range(100):
        rng = np.random.default_rng(1000 + seed)
        level = 2 * np.exp(rng.normal(0, 0.2))
        powers = np.array([0.8, -0.4]) + rng.normal(0, 0.03, 2)

        def measure(points, noise=0.05, level=level, powers=powers, rng=rng):
            return (
                level
                * points["a"] ** powers[0]
                * points["b"] ** powers[1]
                * np.exp(rng.normal(0, noise, len(points["a"])))
            )

        old = fit(table(campaign(seed)), searched=NOT_HELD_OUT)
        five = propose(old, {"a": (1, np.e**2), "b": (1, np.e**2)}, 5, new_nozzle=True).points
        fifteen = dict(zip("ab", np.exp(rng.uniform(0, 2, (2, 15))), strict=True))
        fits = [
            fit(table(points, y=measure(points)), prior=prior, searched=NOT_HELD_OUT)
            for points, prior in ((five, old), (fifteen, None))
        ]
        errors.append(
            [np.mean(np.log(each.correlation.solve(grid) / measure(grid, 0)) ** 2) for each in fits]
        )
    with_prior, without = np.sqrt(np.mean(errors, axis=0))
    print("law error", with_prior, without)
    assert np.hypot(with_prior, 0.05) <= 1.02 * np.hypot(without, 0.05)


def test_a_prior_says_whether_the_nozzle_differs():
    old = fit(table(campaign(7)))
    assert fit(table(campaign(8, rows=5, level=2.6)), prior=old).differs_from_prior
    assert (
        np.mean([fit(table(campaign(seed, rows=5)), prior=old).differs_from_prior for seed in range(10, 70)])
        < 0.15
    )


def test_three_structured_surfaces_fit_together():
    result = fit(
        read(public("steady/structured_surface_chf.csv")), "q_chf_W_cm2", ["pressure_kpa"], pool="surface"
    )
    pooled = sorted(member["pressure_kpa"] for member in result.summary()["members"].values())
    assert 0.239 < pooled[0] < pooled[1] < pooled[2] < 0.361
    assert result.measures["fit"].mape < 0.08


def test_a_sum_of_power_laws_is_recovered():
    rng = np.random.default_rng(9)
    truth = (
        published("womac_submerged")
        .using(WATER, l=0.0127)
        .with_coefficients(np.array([0.9, 0.48, 0.03, 0.78]))
    )
    u, d = rng.uniform(0.3, 12, 200), rng.uniform(0.001, 0.003, 200)
    data = table({"u [m/s]": u, "d [m]": d, "h [W/m2-K]": truth.solve({"u": u, "d": d})})
    result = fit_correlation(published("womac_submerged").using(WATER, l=0.0127), data)
    assert result.correlation.coefficients == pytest.approx(truth.coefficients, rel=1e-5)


def test_correction_helps_inside_fades_outside_and_reloads(tmp_path):
    data = campaign(10, rows=600, noise=0.01)
    data["y"] *= np.exp(0.2 * np.sin(5 * np.log(data["a"])))
    result = fit(table(data), correction=True)
    assert result.measures["corrected_cross_validated"].rms < 0.25 * result.measures["cross_validated"].rms
    result.save(tmp_path / "fit.json")
    at = {"a": np.array([1.4, 1e4]), "b": np.array([2.0, 2.0])}
    predicted = Fit.load(tmp_path / "fit.json").predict(at)
    assert np.array_equal(predicted.corrected, result.predict(at).corrected)
    assert predicted.corrected[0] > 1.1 * predicted.value[0]
    assert predicted.corrected[1] == predicted.value[1]
    assert "out_of_range" in codes(predicted)


def test_pooling_counts_a_run_once():
    data = campaign(11, rows=240, offsets=0.1, noise=0.01)
    data["rig"] = np.where(data["run"] < 6, "A", "B")
    by_row, by_run = (fit(table(data), pool="rig", by=by).members["A"].estimates["C"] for by in (None, "run"))
    assert by_run.standard_error > 2 * by_row.standard_error
