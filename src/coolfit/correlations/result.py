"""A fitted correlation, with its uncertainty and its errors."""

from itertools import compress
from typing import Any, ClassVar

import numpy as np

from coolfit.core.display import Plotted
from coolfit.core.errors import InputError, listed, unknown
from coolfit.core.parallel import generator
from coolfit.core.records import Array, Finding, Findings, Interval, Record, info, warning
from coolfit.core.scaling import diagonal_sizes
from coolfit.core.signals import NORMAL_95
from coolfit.core.storage import Stored
from coolfit.correlations.borrowing import nozzle_covariances
from coolfit.correlations.correction import Correction
from coolfit.correlations.correlation import Correlation, Values, in_words
from coolfit.correlations.measures import ErrorsBy, Measures
from coolfit.correlations.options import NozzleSpread
from coolfit.correlations.rows import Linearised, evaluate_rows, roles, to_coefficients, to_parameters
from coolfit.quantities.states import FluidState


class Estimate(Record):
    """`value` is None if the data cannot determine it. A held value has no width; an open end is inf."""

    value: float | None
    interval: Interval | None
    standard_error: float | None
    published: float | None = None


class Member(Record):
    """One nozzle or surface of a pooled fit."""

    estimates: dict[str, Estimate]
    parameters: Array
    covariance: Array
    rows: int
    scatter: float | None = None
    ranges: dict[str, Interval] = {}
    target_range: Interval | None = None
    constants: dict[str, float] = {}
    measures: dict[str, Measures] = {}


class Points(Record):
    """A sample of the rows, for figures. It includes those with the lowest and the highest target.

    `inputs` holds what the formula varies with, and `places` each row's file and line. `origins` are the
    rows' labels in the column `origin`, which names their nozzle, fluid or source.
    """

    actual: Array
    predicted: Array
    members: tuple[str, ...] = ()
    inputs: dict[str, Array] = {}
    places: tuple[str, ...] = ()
    origin: str = ""
    origins: tuple[str, ...] = ()

    def of_member(self, name: str) -> "Points":
        rows = np.array([member == name for member in self.members], dtype=bool)
        if not rows.any():  # Before format 3, a small member could be missing from the sample.
            return self
        return Points(
            actual=self.actual[rows],
            predicted=self.predicted[rows],
            inputs={group: values[rows] for group, values in self.inputs.items()},
            places=tuple(compress(self.places, rows)),
        )


class LeftOut(Record):
    """A group or variable that was searched, and is not in the law. `span` is as in a law's `ranges`."""

    unit: str
    span: Interval


class FoundLaw(Record):
    """A law that a search found. `size` counts its fitted coefficients; the errors are held out."""

    formula: str
    size: int
    cv_mape: float
    cv_rms: float


class Front(Record):
    """For each size, the best law, if it beats every smaller one."""

    laws: tuple[FoundLaw, ...]
    chosen: FoundLaw


class Prediction(Record):
    """With 95 % intervals for the law itself (`mean`) and for a new measurement (`single`).

    Each holds the low ends and then the high ends, which are NaN where the finding `no_band` says so.
    """

    value: Array
    mean: Array
    single: Array
    corrected: Array | None
    findings: Findings


class Fit(Stored, Plotted):
    """`covariance` is of the parameters: the coefficients, with a positive leading one as its logarithm.

    `scatter` is of a measurement's logarithm. After a linear loss, `linear_scatter` is of the target itself.
    So are `rms_errors`, under the keys of `measures`, which only a target that changes sign has.
    """

    FORMAT: ClassVar[str] = "coolfit.fit"
    VERSION: ClassVar[int] = 3

    correlation: Correlation
    estimates: dict[str, Estimate]
    covariance: Array
    information: Array
    centre: Array
    hidden: Array
    scatter: float
    linear_scatter: float | None = None
    rows_used: int
    typical: dict[str, float]
    target_range: Interval | None = None
    measures: dict[str, Measures]
    rms_errors: dict[str, float] = {}
    errors_by: ErrorsBy = {}
    solved_errors: dict[str, float] = {}
    interval_method: str
    validation_method: str
    members: dict[str, Member] = {}
    correction: Correction | None = None
    differs_from_prior: bool | None = None
    states: tuple[FluidState, ...] = ()
    front: Front | None = None
    left_out: dict[str, LeftOut] = {}
    points: Points
    findings: Findings

    def member(self, name: str) -> "Fit":
        """The fit of one pooled nozzle or surface, with its own range, scatter and errors."""
        if not self.members:
            raise InputError(f"'{self.correlation.name}' has no members. Fit it with `pool`.")
        if name not in self.members:
            raise unknown("member", name, self.members)
        member, common = self.members[name], self.correlation
        law = common.with_coefficients(to_coefficients(common, member.parameters))
        own = {"ranges": common.ranges | member.ranges, "source": f"{common.source}, for {name}"}
        return self.model_copy(
            update={
                "correlation": law.using(None, **member.constants).model_copy(update=own),
                "estimates": member.estimates,
                "covariance": member.covariance,
                "information": self.information * member.rows / self.rows_used,
                "scatter": member.scatter or self.scatter,
                "rows_used": member.rows,
                "target_range": member.target_range,
                "measures": member.measures or self.measures,
                "errors_by": {},
                "points": self.points.of_member(name),
                "members": {},
                "findings": tuple(finding for finding in self.findings if finding.code != "common_law"),
            }
        )

    def between_nozzles(self, spread: NozzleSpread) -> Array:
        """The covariance of another nozzle's parameters about these."""
        reach = np.sqrt(np.diag(self.information) / self.rows_used)
        deviations = np.array([spread.level]), np.array([spread.exponent])
        return np.asarray(nozzle_covariances(roles(self.correlation), self.centre, reach, *deviations)[0])

    def draws(self, count: int, seed: int = 0) -> list[Correlation]:
        law = self.correlation
        sizes = diagonal_sizes(self.covariance)
        steps = generator(seed, 3).multivariate_normal(
            0 * sizes, self.covariance / np.outer(sizes, sizes), count, method="eigh", check_valid="ignore"
        )
        return [
            law.with_coefficients(row) for row in to_coefficients(law, to_parameters(law) + steps * sizes)
        ]

    def predict(self, values: Values) -> Prediction:
        """The response, from values of the other variables.

        All are SI, unless the law was fitted to plain columns (`factors`, or a `formula` with no `target`).
        They are then in the file's units, which the finding `file_units` names.

        The bands are to first order. For the gradient g of the law's logarithm, that logarithm is known to
        1.96 sqrt(g' covariance g), and a new measurement's to 1.96 sqrt(g' covariance g + scatter^2).
        """
        law = self.correlation
        value, findings = law.evaluate(values)
        at = {**values, law.response: np.atleast_1d(value)}
        linearised = evaluate_rows(law, at).linearised(to_parameters(law))
        # A shift in the law moves the response by that shift over this slope.
        slope = (law.mismatch({**at, law.response: at[law.response] * (1 + 1e-7)}) - law.mismatch(at)) / -1e-7
        corrected = None
        if self.correction:
            corrected = value * np.exp(
                self.correction.log_factor(feature_matrix(law, at, self.correction.features)) / slope
            )
        return Prediction(
            value=at[law.response],
            mean=band(self, value, linearised, slope, is_single=False),
            single=band(self, value, linearised, slope, is_single=True),
            corrected=corrected,
            findings=(*findings, *beyond_the_data(self, at), *self._cautions(linearised)),
        )

    def _cautions(self, linearised: Linearised) -> list[Finding]:
        findings = []
        if self.linear_scatter is None and (lost := linearised.prediction <= 0).any():
            message = (
                f"The law is zero or negative at {lost.sum()} of {lost.size} points. It was fitted in "
                "logarithms, so it has no band there."
            )
            findings.append(warning("no_band", message))
        if is_undetermined(self, linearised.gradient):
            message = "These points depend on a number that the data could not determine. Do not trust them."
            findings.append(warning("unidentifiable", message))
        if self.members:
            message = (
                f"This is the law common to {listed(self.members)}, and its band leaves out how far they "
                "differ. For one of them, choose that member (--member)."
            )
            findings.append(warning("common_law", message))
        return findings

    def summary(self) -> dict[str, Any]:
        """The numbers that the `fit` command prints, with exponents keyed by their groups."""
        law = self.correlation
        exponents = {law.label(name): e for name, e in self.estimates.items() if name.startswith("n_")}
        others = {name: e for name, e in self.estimates.items() if not name.startswith("n_")}

        held_out = self.measures.get("cross_validated")
        return {
            "rows_used": self.rows_used,
            "coefficient": next((law.coefficients[name] for name in others), None),
            "coefficients": {name: e.model_dump() for name, e in others.items()},
            "exponents": {name: e.value for name, e in exponents.items()},
            "intervals": {name: e.interval for name, e in exponents.items()},
            "standard_errors": {name: e.standard_error for name, e in exponents.items()},
            "mape": self.measures["fit"].mape,
            "cv_mape": held_out.mape if held_out else None,
            "measures": {name: measures.model_dump() for name, measures in self.measures.items()},
            "members": {name: self.member(name).summary()["exponents"] for name in self.members},
            "member_estimates": {
                name: {law.label(key): e.model_dump() for key, e in member.estimates.items()}
                for name, member in self.members.items()
            },
            "errors_by": self.model_dump(include={"errors_by"})["errors_by"],
            "states": [state.model_dump() for state in self.states],
            "differs_from_prior": self.differs_from_prior,
            **(self.front.model_dump() if self.front else {}),
        }


def band(fit: Fit, value: Array, linearised: Linearised, slope: Array, is_single: bool) -> Array:
    """The low and high ends about `value`, which the law's logarithm moves by 1/`slope`. See `predict`."""
    target, slopes = linearised
    is_linear = fit.linear_scatter is not None
    along, scatter = (slopes, fit.linear_scatter or 0) if is_linear else (linearised.gradient, fit.scatter)
    variance = np.einsum("ij,jk,ik->i", along, fit.covariance, along).clip(0) + is_single * scatter**2
    half = np.outer([-1, 1], NORMAL_95 * np.sqrt(variance))
    with np.errstate(all="ignore"):
        if not is_linear:
            ends = np.where(target > 0, value * np.exp(half / np.abs(slope)), np.nan)
            return np.sort(ends, axis=0)  # A positive target may hold a negative response.
        return np.asarray(value + half * np.where(target == 0, 1, np.abs(value / target / slope)))


def beyond_the_data(fit: Fit, values: Values) -> list[Finding]:
    """What the law's own ranges do not show of these points, whose `values` include the response."""
    return [*_target_findings(fit, values), *_left_out_findings(fit, values)]


def _target_findings(fit: Fit, values: Values) -> list[Finding]:
    """Inputs that are each in range may meet in a corner that was never tested."""
    law, actual, fitted = fit.correlation, fit.points.actual, fit.points.predicted
    # The fitted values count too, or a row at either end would be outside by its own scatter.
    seen = np.concatenate([actual, fitted[actual * fitted > 0]])
    bounded = law.model_copy(update={"ranges": {law.target: (seen.min(), seen.max())}})
    flags = bounded.outside(values).get(law.target)
    if flags is None or not flags.any():
        return []
    outside = law.scope(values)[law.target][flags]
    wrong_sign = outside[(outside != 0) & ~np.isin(np.sign(outside), np.sign(actual))]
    shown = wrong_sign[0] if wrong_sign.size else outside[0]
    verdict = "No measurement had that sign. Do not use it." if wrong_sign.size else "It is an extrapolation."
    message = (
        f"{law.label(law.target)} = {in_words(law, law.target, [shown])} is outside the "
        f"{in_words(law, law.target, bounded.ranges[law.target])} over which the law was fitted "
        f"({flags.sum()} of {flags.size} points). {verdict}"
    )
    return [warning("response_out_of_range", message)]


def _left_out_findings(fit: Fit, values: Values) -> list[Finding]:
    law, given = fit.correlation, {name: each for name, each in fit.left_out.items() if name in values}
    if not given:
        return []
    changes = {
        "variables": law.variables | {name: each.unit for name, each in given.items()},
        "ranges": {name: each.span for name, each in given.items()},
        "definitions": {},
    }
    message = f"The law does not use {listed(map(law.label, given), 20)}, which the search left out."
    return [info("unused_input", message), *law.model_copy(update=changes).range_findings(values)]


def is_undetermined(fit: Fit, gradient: Array) -> bool:
    """Whether a prediction with this gradient depends on a number that the data could not determine."""
    return bool(fit.hidden.size and np.abs(np.nan_to_num((gradient - fit.centre) @ fit.hidden)).max() > 0.01)


def law_of(found: Fit | Correlation) -> Correlation:
    return found.correlation if isinstance(found, Fit) else found


def feature_matrix(law: Correlation, values: Values, features: tuple[str, ...]) -> Array:
    scope = law.scope(values)
    return np.column_stack(np.broadcast_arrays(*(np.atleast_1d(scope.evaluate(text)) for text in features)))
