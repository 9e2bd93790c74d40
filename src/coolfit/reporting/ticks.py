"""Where an axis has its ticks, and how they read, in still and live figures alike."""

from collections.abc import Sequence
from typing import Any

from coolfit.reporting.charts import Axis
from coolfit.reporting.text import raised


def _power_of_ten(value: float) -> str:
    mantissa, _, power = f"{value:.9e}".partition("e")
    digits = f"{float(mantissa):.10g}"
    return digits if int(power) == 0 else f"{digits}×10{raised(str(int(power)))}".removeprefix("1×")


def _tick_labels(values: Sequence[float]) -> list[str]:
    """All plain, or else all as powers of ten."""
    is_plain = all(value == 0 or 1e-4 <= abs(value) < 1e6 for value in values)
    return [
        (f"{value + 0.0:.10g}" if is_plain else _power_of_ten(value)).replace("-", "−") for value in values
    ]


def _tick_values(axis: Axis, low: float, high: float, most: int) -> list[float]:
    from matplotlib.ticker import LogLocator, MaxNLocator

    choices: list[Any] = [MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=3 if most > 3 else 2)]
    if axis.log and high > 3 * low:
        # Matplotlib's own choice may leave a short span with a single label.
        finest_first = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
        choices = [
            LogLocator(subs=steps, numticks=most + 1 if steps == (1,) else 99) for steps in finest_first
        ]
    slack = 1e-9 * (abs(low) if axis.log else high - low)
    for choice in choices:
        values = [float(v) for v in choice.tick_values(low, high) if low - slack <= v <= high + slack]
        if len(values) <= most + 1:
            break
    # Steps add up to 1e-17 in place of zero.
    return [0.0 if abs(value) < slack and not axis.log else value for value in values]


def ticks(axis: Axis, span: tuple[float, float], most: int, letters: float) -> dict[float, str]:
    """Each tick's label by its value: about `most` of them, or as few as fit in a line of `letters`."""
    for count in range(most, 1, -1):
        values = _tick_values(axis, min(span), max(span), count)
        labels = _tick_labels(values)
        if len(labels) * (1.15 * max(map(len, labels), default=0) + 2) < letters:
            break
    return dict(zip(values, labels, strict=True))
