"""Statistics and filters of sampled signals.

statsmodels has some of these, but is slow to import, and most commands need this module.
"""

from typing import NamedTuple

import numpy as np

from coolfit.core.records import Array

MAD_TO_SIGMA = 1.4826
NORMAL_95 = 1.959964


class Stretch(NamedTuple):
    """The rows from `start` up to, but without, `stop`."""

    start: int
    stop: int


class Autoregression(NamedTuple):
    """The filter 1, a1, a2, ... that whitens a series, and the variance of what it leaves."""

    whitening: Array
    variance: float


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def noise_level(values: Array) -> float:
    """The standard deviation of white noise on a smooth signal x, in the unit of x:

    1.4826 median |x_(i+1) - 2 x_i + x_(i-1)| / sqrt(6),   and at least resolution/sqrt(12)
    """
    present = values[:1_000_000][np.isfinite(values[:1_000_000])]
    bends = np.abs(np.diff(present, 2))
    if not bends.size:
        return 0.0
    spread = MAD_TO_SIGMA * float(np.median(bends)) / np.sqrt(6)
    steps = np.abs(np.diff(present))
    # A coarse converter repeats its reading, which hides the noise from a median.
    resolution = steps[steps > 0].min() if 0.02 < np.mean(steps > 0) < 0.9 else 0.0
    return float(max(spread, resolution / np.sqrt(12)))


def covariances(first: Array, second: Array, lags: int) -> Array:
    """Mean of first[k] * second[k + lag] for lag = 0 .. lags, about their means."""
    size = 2 ** int(np.ceil(np.log2(len(first) + lags + 1)))
    spectrum = np.fft.rfft(first - first.mean(), size).conj() * np.fft.rfft(second - second.mean(), size)
    return np.fft.irfft(spectrum, size)[: lags + 1] / len(first)


def standard_error(values: Array) -> float:
    """Of the mean of n autocorrelated values, in their unit. With the autocovariances c_k, it is

        sqrt(c_0 m/(n - m)),   m = 2 sum_j (c_(2j) + c_(2j+1))/c_0 - 1,   and m is at least 1

    The sum stops before the first pair that is not positive: Geyer's initial positive sequence.
    """
    count = len(values)
    if count < 2 or np.ptp(values) == 0:
        return 0.0
    covariance = covariances(values, values, count - 1)
    pairs = covariance[: count // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = int(np.argmax(pairs <= 0)) if np.any(pairs <= 0) else len(pairs)
    memory = max(2 * pairs[:kept].sum() / covariance[0] - 1, 1.0)
    return float(np.sqrt(covariance[0] * memory / max(count - memory, 1)))


def independent_count(values: Array) -> float:
    """How many independent values would fix a mean as well as this autocorrelated series does."""
    return float(values.var() / standard_error(values) ** 2) if np.ptp(values) else float(len(values))


def stretches(mask: Array) -> list[Stretch]:
    """Each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], mask, [False]])))
    return list(map(Stretch, edges[::2].tolist(), edges[1::2].tolist()))


def extreme_rows(values: Array, most: int) -> Array:
    """At most about `most` rows that look like all of them when drawn, in order.

    They are the ends, and the lowest and highest of each stretch, so that no spike is lost. A stretch with a
    missing value keeps one too, so that a gap stays a gap.
    """
    if len(values) <= most:
        return np.arange(len(values))
    width = -(-2 * len(values) // most)
    whole = len(values) // width * width
    kept = [np.array([0, len(values) - 1])]
    for first, parts in ((0, values[:whole].reshape(-1, width)), (whole, values[None, whole:])):
        if not parts.size:
            continue
        starts = first + width * np.arange(len(parts))
        missing = np.isnan(parts)
        if (gapped := missing.any(axis=1)).any():
            kept.append(starts[gapped] + missing[gapped].argmax(axis=1))
            lows, highs = np.where(missing, np.inf, parts), np.where(missing, -np.inf, parts)
        else:
            lows = highs = parts
        kept += [starts + lows.argmin(axis=1), starts + highs.argmax(axis=1)]
    return np.unique(np.concatenate(kept))


def shifted(values: Array, lag: int, before: float) -> Array:
    return np.concatenate([np.full(min(lag, len(values)), before), values[: max(len(values) - lag, 0)]])


def wiener_smooth(values: Array, reach: int = 25, noise: float | None = None) -> Array:
    """The least-squares estimate of a signal under white noise, from `reach` samples on either side.

    With the autocovariances c of the values, the taps w solve the Wiener-Hopf equations

        sum_j c_(i-j) w_j = c_i - noise^2 [i = 0],   i, j = -reach .. reach

    SciPy's `wiener` is another filter, which shrinks each value toward its neighbours' mean.
    """
    from scipy.linalg import solve_toeplitz

    reach = min(reach, len(values) - 1)
    variance = (noise_level(values) if noise is None else noise) ** 2
    if not variance or not np.ptp(values):
        return values
    # Mirrored, so that the ends of the record do not look like jumps in the signal.
    mirrored = np.tile(np.concatenate([values, values[::-1]]), 2) - values.mean()
    period = 2 * len(values)
    auto = (
        np.array([mirrored[:period] @ mirrored[lag : lag + period] for lag in range(2 * reach + 1)]) / period
    )
    cross = auto[np.abs(np.arange(-reach, reach + 1))] - min(variance, auto[0]) * (
        np.arange(-reach, reach + 1) == 0
    )
    taps = solve_toeplitz(auto, cross)
    return np.asarray(
        np.convolve(np.pad(values - values.mean(), reach, "symmetric"), taps, "valid") + values.mean()
    )


def autoregression(errors: Array, most: int = 20) -> Autoregression:
    """The Yule-Walker fit of n values, at the order p with the least AIC, n ln(v_p) + 2 p.

    Levinson's recursion raises the order, from the autocovariances c and with a_0 = 1:

        k = -sum_j a_j c_(p-j)/v_(p-1),   a_j <- a_j + k a_(p-j),   v_p = v_(p-1) (1 - k^2)

    Unlike statsmodels' `levinson_durbin`, it holds |k| under 0.9999, so that v stays above zero.
    """
    auto = covariances(errors, errors, min(most, len(errors) // 10))
    whitening = np.ones(1)
    variance = max(float(auto[0]), 1e-30)
    least, best = len(errors) * np.log(variance), Autoregression(whitening, variance)
    for order in range(1, len(auto)):
        reflection = float(np.clip(-(whitening @ auto[order:0:-1]) / variance, -0.9999, 0.9999))
        whitening = np.append(whitening, 0) + reflection * np.append(0, whitening[::-1])
        variance *= 1 - reflection**2
        if (score := len(errors) * np.log(variance) + 2 * order) < least:
            least, best = score, Autoregression(whitening, variance)
    return best


def reflections(coefficients: Array) -> Array:
    """Of 1 + a1/z + ... + ap/z^p, which is stable if each lies between -1 and 1. Levinson's step-down is

    k_p = a_p,   a_j <- (a_j - k_p a_(p-j))/(1 - k_p^2)
    """
    found = []
    while len(coefficients):
        found.append(last := coefficients[-1])
        coefficients = (coefficients[:-1] - last * coefficients[-2::-1]) / (1 - last**2)
    return np.array(found[::-1])


def from_reflections(values: Array) -> Array:
    """The inverse of `reflections`: a_j <- a_j + k_p a_(p-j), and a_p = k_p."""
    coefficients = np.zeros(0)
    for value in values:
        coefficients = np.append(coefficients + value * coefficients[::-1], value)
    return coefficients
