"""The next tests that shrink a fit's intervals most."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np

from coolfit.core.errors import InputError, located, unknown
from coolfit.core.parallel import generator
from coolfit.core.records import Array
from coolfit.core.storage import Stored
from coolfit.correlations.options import NozzleSpread
from coolfit.correlations.result import Fit
from coolfit.correlations.rows import evaluate_rows, to_parameters
from coolfit.quantities.units import Quantity, Unit, parse_unit, si, split_quantity

_CANDIDATES = 600


class Proposal(Stored):
    """Settings in the units of the limits, and the RMS relative error of the law over them."""

    FORMAT: ClassVar[str] = "coolfit.proposal"
    VERSION: ClassVar[int] = 2

    points: dict[str, Array]
    units: dict[str, str]
    error_before: float
    error_after: float
    new_nozzle: bool = False


@dataclass(frozen=True)
class _Design:
    """Candidate tests, and what is known before any is run.

    A row g of `gradient` is that of the law's logarithm at a candidate, and `moments` M is the mean of g g'
    within the limits. `noise` is the variance s^2 of one measurement's logarithm.
    """

    gradient: Array
    moments: Array
    covariance: Array
    noise: float

    def covariance_after(self, chosen: list[int]) -> Array:
        """V - V G' (G V G' + s^2 I)^-1 G V, for the chosen rows G."""
        rows, before = self.gradient[chosen], self.covariance
        expected = rows @ before @ rows.T + self.noise * np.eye(len(chosen))
        return np.asarray(before - before @ rows.T @ np.linalg.solve(expected, rows @ before))

    def error(self, covariance: Array) -> float:
        """The RMS relative error of the law within the limits: sqrt(trace(V M))."""
        return float(np.sqrt(np.sum(covariance * self.moments)))

    def best_addition(self, chosen: list[int]) -> int:
        """One more test lowers trace(V M) by g'V M V g / (s^2 + g'V g)."""
        reach = self.gradient @ self.covariance_after(chosen)
        gains = np.einsum("ij,jk,ik->i", reach, self.moments, reach)
        return int(np.argmax(gains / (self.noise + (reach * self.gradient).sum(axis=1))))

    def best(self, count: int) -> list[int]:
        """Tests are added one at a time, and then each is exchanged three times for the best candidate."""
        chosen: list[int] = []
        for step in range(4 * count):
            chosen = chosen[1:] if step >= count else chosen
            chosen.append(self.best_addition(chosen))
        return chosen


def propose(
    fit: Fit,
    limits: Mapping[str, tuple[Quantity, Quantity]],
    count: int,
    new_nozzle: bool = False,
    seed: int = 0,
    spread: NozzleSpread | None = None,
) -> Proposal:
    """The `count` points within `limits` that minimise the mean variance of prediction, trace(V M).

    This is an I-optimal design, where V is the parameters' covariance after the tests.
    Variables without limits stay at their median. With `new_nozzle`, the fit serves only as a prior,
    from which that nozzle may lie as far as `spread` says.
    """
    law = fit.correlation
    units, spans = _spans(fit, limits)
    settings = _candidates(spans, seed)
    gradient = _gradient(fit, settings)
    feasible = np.asarray(np.isfinite(gradient).all(axis=1))
    if not feasible[:_CANDIDATES].any():
        raise InputError("the law is undefined throughout these limits. Check them and their units.")
    region = gradient[:_CANDIDATES][feasible[:_CANDIDATES]]
    moments, noise = region.T @ region / len(region), max(fit.scatter, 1e-3) ** 2
    before = _covariance_before(fit, noise, new_nozzle, spread or NozzleSpread())
    design = _Design(gradient[feasible], moments, before, noise)
    chosen = design.best(count)
    return Proposal(
        points={
            law.label(name): units[name].from_si(
                column[feasible][sorted(chosen)] * parse_unit(law.unit_of(name)).turns_to(units[name])
            )
            for name, column in settings.items()
        },
        units={law.label(name): unit.text for name, unit in units.items()},
        error_before=design.error(design.covariance),
        error_after=design.error(design.covariance_after(chosen)),
        new_nozzle=new_nozzle,
    )


def _candidates(spans: Mapping[str, tuple[float, float]], seed: int) -> dict[str, Array]:
    """`_CANDIDATES` random settings, evenly spread in logs if positive, and then a grid with the corners."""
    shares = generator(seed, 5).random((_CANDIDATES, len(spans)))
    levels = [0, 0.5, 1] if len(spans) < 6 else [0, 1]
    grid = np.array(list(product(levels, repeat=len(spans)))) if len(spans) < 11 else shares.round()
    return {
        name: low * (high / low) ** share if low > 0 else low + (high - low) * share
        for (name, (low, high)), share in zip(spans.items(), np.vstack([shares, grid]).T, strict=True)
    }


def _gradient(fit: Fit, settings: Mapping[str, Array]) -> Array:
    law, values = fit.correlation, {**fit.typical, **settings}
    if law.response not in settings and law.response in law.depends_on(law.formula):
        values[law.response] = law.solve(values, near=fit.typical[law.response])
    return evaluate_rows(law, values, with_target=False).gradient(to_parameters(law))


def _covariance_before(fit: Fit, noise: float, new_nozzle: bool, spread: NozzleSpread) -> Array:
    if new_nozzle:
        return np.asarray(fit.covariance + fit.between_nozzles(spread))
    # An exponent that is not yet determined is taken to be known to about one.
    vague = fit.between_nozzles(NozzleSpread(level=3, exponent=1))
    return np.linalg.inv(fit.information / noise + np.linalg.inv(vague))


def _spans(
    fit: Fit, limits: Mapping[str, tuple[Quantity, Quantity]]
) -> tuple[dict[str, Unit], dict[str, tuple[float, float]]]:
    law, units, spans = fit.correlation, {}, {}
    by_label = {law.label(name): name for name in law.variables if name in law.inputs()}
    if not limits:
        raise InputError(f"give the rig's limits for at least one of {', '.join(by_label)}.")
    for given, (low, high) in limits.items():
        if given not in by_label:
            raise unknown("variable", given, by_label)
        name = by_label[given]
        with located(f"limits of {given}"):
            spans[name] = least, most = si(low, law.unit_of(name)), si(high, law.unit_of(name))
            if least > most:
                raise InputError("the low limit is above the high one. Swap them.")
        _, written = split_quantity(high)
        units[name] = written.as_difference() if parse_unit(law.unit_of(name)).is_difference else written
    return units, spans
