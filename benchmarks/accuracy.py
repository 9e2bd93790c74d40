"""Batches of simulated plants through the whole default search, which the tests have no time for."""

import numpy as np
from scipy.signal import lfilter

import coolfit
from coolfit.loops.controller import Gains
from coolfit.loops.shaping import load_error
from coolfit.loops.stability import margins
from coolfit.plants.linear import LinearModel


def plant_batch(count=40):
    covered, stable, peaks, ratios = [], [], [], []
    for seed in range(count):
        random = np.random.default_rng(seed)
        lag = np.exp(random.uniform(np.log(5), np.log(500)))
        gain = random.choice([-1, 1]) * 10 ** random.uniform(-2, 2)
        delay = int(min(lag * np.exp(random.uniform(np.log(0.05), np.log(2.5))), 150)) + 1
        pole = np.exp(-1 / lag)
        colour = random.choice([0, 0.9])
        true = LinearModel(np.array([gain * (1 - pole)]), np.array([1, -pole]), delay + 1, 1.0)
        u = np.repeat(np.append(0, random.uniform(-1, 1, 11)), int(np.clip(2 * (lag + delay), 30, 400)))
        y = true.filter(u) + lfilter(
            [np.sqrt(1 - colour**2)], [1, -colour], random.normal(0, 0.03 * abs(gain), len(u))
        )
        model = coolfit.identify({"u": u, "y": y}, inputs=["u"], output="y", sample_time=1)
        low, high = model.evidence.dynamics["u"].gain.interval
        gains = coolfit.tune(model).controller.gains
        simc = lag / (2 * gain * (delay + 0.5))
        covered.append(low <= gain <= high)
        stable.append(margins(true, gains).stable)
        peaks.append(margins(true, gains).ms)
        ratios.append(
            load_error(true, gains) / load_error(true, Gains(kp=simc, ki=simc / min(lag, 8 * (delay + 0.5))))
        )
    return (
        f"of {count}: gain covered {sum(covered)}, stable {sum(stable)}, Ms at most 1.75 "
        f"{np.sum(np.array(peaks) <= 1.75)}; median load IAE {1 - np.median(ratios):.0%} below SIMC's PI"
    )


CASES = (plant_batch,)
