"""How many digits a printed law needs.

A coefficient's own interval is no guide. The coefficients' errors largely cancel in the law, while their
roundings do not: an exponent of 0.50 for 0.504 is 8 % off where its group is 1e9.
"""

import math

import numpy as np

from coolfit.core.records import Array
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.result import Estimate, Fit
from coolfit.correlations.rows import to_parameters

MOST_DIGITS = 15
_FEWEST_DIGITS, _MOST_FOR_AN_INTERVAL = 3, 6
# Rounding may move the law by this share of its standard error, and for exact data by this share of itself.
_SHARE_OF_ERROR, _LEAST_SHIFT = 0.1, 1e-6


def undetermined_in(fit: Fit) -> tuple[str, ...]:
    return tuple(name for name, estimate in fit.estimates.items() if estimate.value is None)


def _own_digits(estimate: Estimate) -> int:
    """Down to the second digit of its standard error."""
    if not (estimate.value and estimate.standard_error and math.isfinite(estimate.standard_error)):
        return _FEWEST_DIGITS
    value, error = (math.floor(math.log10(abs(each))) for each in (estimate.value, estimate.standard_error))
    return min(max(value - error + 2, _FEWEST_DIGITS), _MOST_FOR_AN_INTERVAL)


def as_printed(fit: Fit) -> Correlation:
    """The law, rounded so that it moves by under a tenth of its standard error, as an RMS over its data.

    For the gradient g of the law's logarithm, let M be the mean of g g' over the rows. A change d in the
    parameters moves that logarithm by sqrt(d' M d), and its standard error is sqrt(trace(covariance M)).
    """
    law, moments = fit.correlation, fit.information / fit.rows_used
    error = min(math.sqrt(max(np.sum(fit.covariance * moments), 0)), fit.scatter)
    allowed = max(_SHARE_OF_ERROR * error, _LEAST_SHIFT)
    exact, lost = np.array(list(law.coefficients.values())), undetermined_in(fit)
    digits = np.array(
        [MOST_DIGITS if name in lost else _own_digits(fit.estimates[name]) for name in law.coefficients]
    )
    while True:
        rounded: Array = np.array([float(f"{v:.{n}g}") for v, n in zip(exact, digits, strict=True)])
        change = to_parameters(law, rounded) - to_parameters(law)
        shifts = np.where(digits < MOST_DIGITS, change**2 * np.diag(moments), 0)
        if change @ moments @ change <= allowed**2 or not np.any(shifts > 0):
            return law.with_coefficients(rounded)
        digits[np.nanargmax(shifts)] += 1
