"""A fitted correlation, with its uncertainty and its errors."""

from typing import Any, ClassVar

import numpy as np

from coolfit.core.errors import unknown
from coolfit.core.parallel import generator
from coolfit.core.records import Array, Findings, Interval, Record, warning
from coolfit.core.signals import NORMAL_95
from coolfit.core.storage import Stored
from coolfit.correlations.correction import Correction
from coolfit.correlations.correlation import Correlation, Values
from coolfit.correlations.rows import evaluate_rows, to_coefficients, to_parameters


class Measures(Record):
    """Relative errors as fractions, and the share of points within 10, 20 and 30 %."""

    mape: float
    rms: float
    worst: float
    within_10: float
    within_20: float
    within_30: float
    r2_log: float | None

    @classmethod
    def of(cls, predicted: Array, actual: Array) -> "Measures":
        errors = np.abs(predicted[actual != 0] / actual[actual != 0] - 1)
        errors = np.nan_to_num(errors, nan=1.0, posinf=1e100).clip(max=1e100)
        positive = (actual > 0) & (predicted > 0) & np.isfinite(predicted)
        logs = np.log(actual[positive])
        r2 = (
            1 - np.mean((np.log(predicted[positive]) - logs) ** 2) / logs.var()
            if logs.size and np.ptp(logs)
            else None
        )
        shares = {f"within_{limit}": float(np.mean(errors <= limit / 100)) for limit in (10, 20, 30)}
        return cls(
            mape=errors.mean(), rms=np.sqrt(np.mean(errors**2)), worst=errors.max(), r2_log=r2, **shares
        )


class Estimate(Record):
    """`value` is None where the data cannot determine it. A held value has no width."""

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


class Points(Record):
    """A sample of the rows, for figures."""

    actual: Array
    predicted: Array

    members: tuple[str, ...] = ()


class Prediction(Record):
    """With 95 % intervals for the law itself (`mean`) and for a new measurement (`single`)."""

    value: Array
    mean: Array
    single: Array
    corrected: Array | None
    findings: Findings


class Fit(Stored):
    """`covariance` is of the parameters: the exponents, and the logarithm of the leading coefficient."""

    FORMAT: ClassVar[str] = "coolfit.fit"

    correlation: Correlation
    estimates: dict[str, Estimate]
    covariance: Array
    information: Array
    centre: Array
    hidden: Array
    scatter: float
    rows_used: int
    typical: dict[str, float]
    measures: dict[str, Measures]
    solved_errors: dict[str, float] = {}
    interval_method: str
    validation_method: str
    members: dict[str, Member] = {}
    correction: Correction | None = None
    differs_from_prior: bool | None = None
    points: Points
    findings: Findings

    def member(self, name: str) -> "Fit":
        """The fit of one pooled nozzle or surface."""
        if name not in self.members:
            raise unknown("member", name, self.members)
        member = self.members[name]
        law = self.correlation.with_coefficients(to_coefficients(self.correlation, member.parameters))
        return self.model_copy(
            update={
                "correlation": law,
                "estimates": member.estimates,
                "covariance": member.covariance,
                "members": {},
            }
        )

    def draws(self, count: int, seed: int = 0) -> list[Correlation]:
        law = self.correlation
        parameters = generator(seed, 3).multivariate_normal(
            to_parameters(law), self.covariance, count, method="eigh", check_valid="ignore"
        )
        return [law.with_coefficients(row) for row in to_coefficients(law, parameters)]

    def predict(self, values: Values) -> Prediction:
        """The response, from SI values of the other variables."""

        law = self.correlation
        value, findings = law.evaluate(values)
        at = {**values, law.response: np.atleast_1d(value)}
        gradient = evaluate_rows(law, at).gradient(to_parameters(law))
        if self.hidden.size and np.abs(np.nan_to_num((gradient - self.centre) @ self.hidden)).max() > 0.01:
            findings.append(
                warning(
                    "unidentifiable",
                    "These points depend on an exponent that the data could not determine. "
                    "Do not trust them.",
                )
            )
        # A shift in the law moves the response by that shift over this slope.
        slope = (law.mismatch({**at, law.response: at[law.response] * (1 + 1e-7)}) - law.mismatch(at)) / -1e-7
        variance = np.einsum("ij,jk,ik->i", gradient, self.covariance, gradient)

        def band(extra: float) -> Array:
            return np.asarray(
                value * np.exp(np.outer([-1, 1], NORMAL_95 * np.sqrt(variance + extra) / np.abs(slope)))
            )

        corrected = None
        if self.correction:
            corrected = value * np.exp(
                self.correction.log_factor(feature_matrix(law, at, self.correction.features)) / slope
            )
        return Prediction(
            value=at[law.response],
            mean=band(0),
            single=band(self.scatter**2),
            corrected=corrected,
            findings=tuple(findings),
        )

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
            "differs_from_prior": self.differs_from_prior,
        }


def law_of(found: Fit | Correlation) -> Correlation:
    return found.correlation if isinstance(found, Fit) else found


def feature_matrix(law: Correlation, values: Values, features: tuple[str, ...]) -> Array:
    scope = law.scope(values)
    return np.column_stack(np.broadcast_arrays(*(np.atleast_1d(scope.evaluate(text)) for text in features)))
