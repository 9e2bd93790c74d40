"""Small statistics of sampled signals."""

import numpy as np

from coolfit.core.records import Array

MAD_TO_SIGMA = 1.4826


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def noise_level(values: Array) -> float:
    """The standard deviation of white noise on a smooth signal, from its second differences."""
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
    """Of the mean of an autocorrelated series, by Geyer's initial positive sequence."""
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


def stretches(mask: Array) -> list[tuple[int, int]]:
    """Start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], mask, [False]])))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
