"""Conduction against analytic solutions. All data is simulated."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import erfc
from support import table

from coolfit.quantities.uncertainty import Uncertainty, combined
from coolfit.readers.variables import error_sources
from coolfit.reduction.options import Reduction
from coolfit.reduction.reduce import reduce

K, ALPHA = 385, 385 / (8900 * 395)
COPPER = {"conductivity": "385 W/m-K", "density": "8900 kg/m3", "heat_capacity": "395 J/kg-K"}
DEPTHS = {"transient": {"A": 0.001, "B": 0.012}, "duhamel": {"A": 0.0}, "beck": {"A": 0.001}}


def deep_solid(shape, time, depth):
    """The flux that leaves a deep solid, and the temperature at a depth."""
    reach = 2 * np.sqrt(ALPHA * time) + 1e-12
    integrals = [2 / np.sqrt(np.pi) * np.exp(-((depth / reach) ** 2)), erfc(depth / reach)]
    for n in range(1, 30):
        integrals.append((integrals[-2] - 2 * depth / reach * integrals[-1]) / (2 * n))
    if shape == "step":
        return np.full(len(time), 2e5), 500 - 2e5 / K * reach * integrals[2]
    if shape == "ramp":
        return 2e4 * time, 500 - 2e4 * 4 * time / K * reach * integrals[4]
    # Term by term, from the sine's power series.
    fall = sum((-1) ** m * (4 * 0.3 * time) ** (2 * m + 1) * integrals[4 * m + 4] for m in range(7))
    return 2e5 * np.sin(0.3 * time), 500 - 2e5 / K * reach * fall


def reduced(method, columns, time=None, uncertainty=None, **more):
    data = table(
        {
            **({} if time is None else {"time [s]": time}),
            **{f"{name} [K]": values for name, values in columns.items()},
        }
    )
    conduction = {
        "method": method,
        "depths": {name: f"{depth} m" for name, depth in DEPTHS.get(method, DEPTHS["transient"]).items()},
        **COPPER,
        **more,
    }
    return reduce(
        data,
        Reduction(conduction=conduction),
        {name: Uncertainty(**uncertainty) for name in columns} if uncertainty else None,
    )


@pytest.mark.parametrize("step", [0.002, 0.05])
@pytest.mark.parametrize("shape", ["step", "ramp", "sine"])
@pytest.mark.parametrize("method", DEPTHS)
def test_transient_flux(method, shape, step):
    time = np.arange(0, 12, step)
    flux = deep_solid(shape, time, 0)[0]
    found = reduced(
        method, {name: deep_solid(shape, time, depth)[1] for name, depth in DEPTHS[method].items()}, time
    )
    errors = np.abs(found.si("q") - np.interp(found.si("time"), time, flux))[
        (found.si("time") > 1) & (found.si("time") < 11)
    ]
    assert errors.max() < 0.01 * flux.max()


@pytest.mark.parametrize("method", ["transient", "duhamel"])
def test_transient_uncertainty_agrees_with_monte_carlo(method):
    time = np.arange(0, 10, 0.1)
    random = np.random.default_rng(0)
    clean = {name: deep_solid("ramp", time, depth)[1] for name, depth in DEPTHS[method].items()}
    stated = combined(error_sources(reduced(method, clean, time, {"random": "0.1 K"})), "q")
    runs = [
        reduced(
            method, {name: values + random.normal(0, 0.1, 100) for name, values in clean.items()}, time
        ).si("q")
        for _ in range(100)
    ]
    assert stated[20:80].mean() == pytest.approx(np.std(runs, axis=0)[20:80].mean(), rel=0.1)


def test_becks_regularisation_follows_the_noise():
    time = np.arange(0, 12, 0.01)
    flux, sensor = deep_solid("sine", time, 0.001)
    found = reduced("beck", {"A": sensor + np.random.default_rng(0).normal(0, 0.05, len(time))}, time)
    assert np.nanstd((found.si("q") - flux[: len(found)])[100:]) < 0.05 * flux.max()


def test_steady_uncertainty_agrees_with_monte_carlo_and_keeps_kinds_apart():
    found = reduced(
        "steady",
        {"A": [400.0], "B": [450.0]},
        None,
        {"random": "0.4 K"},
        position_uncertainty="0.1 mm",
        conductivity_uncertainty="2 %",
    )
    noise = np.random.default_rng(0).normal(size=(5, 20_000))
    sources = error_sources(found)
    flux = (
        K
        * (1 + 0.02 * noise[0])
        * (50 + 0.4 * (noise[1] - noise[2]))
        / (0.011 + 1e-4 * (noise[3] - noise[4]))
    )
    assert (found.si("q")[0], found.si("T_w")[0]) == pytest.approx((K * 50 / 0.011, 400 - 50 / 11))
    assert combined(sources, "q")[0] == pytest.approx(flux.std(), rel=0.03)
    assert combined(sources, "q", "random")[0] == pytest.approx(K * 0.4 * 2**0.5 / 0.011, rel=1e-3)


def test_conductivity_that_depends_on_temperature():
    found = reduced("steady", {"A": [400.0], "B": [600.0]}, conductivity="10 + 0.02*T")
    assert found.si("q")[0] == pytest.approx(20 * 200 / 0.011, rel=1e-4)


def test_plateaus_allow_for_autocorrelation():
    noise = lfilter([0.6], [1, -0.8], np.random.default_rng(0).normal(0, 0.1, 6000))
    levels = lfilter([0.05], [1, -0.95], np.repeat([0.0, 10, 25], 2000)) + 100
    points = reduce(
        table({"time [s]": np.arange(6000), "T [degC]": levels + noise}),
        Reduction(plateaus={"window": "200 s"}),
    )
    assert points.values("T") == pytest.approx([100, 110, 125], abs=0.04)
    assert combined(error_sources(points), "T").mean() == pytest.approx(0.3 / np.sqrt(1100), rel=0.4)


def test_onset_and_chf_are_marked():
    wall = np.array([85.0, 90, 95, 100, 104, 108, 112, 116, 120, 150, 190])
    flux = np.append(0.1 * (wall[:9] - 80) + 0.3 * np.maximum(wall[:9] - 104, 0) ** 2, [40, 20])
    found = reduce(
        table({"T_w [degC]": wall, "q [W/cm2]": flux, "T_sat [degC]": np.full(11, 100)}), Reduction(curve={})
    )
    assert {mark: t for mark, t in zip(found.labels("mark"), wall, strict=True) if mark} == {
        "onset": 108,
        "chf": 120,
    }
