"""The power-law fit as a scikit-learn estimator."""

from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from coolfit.api import verbs
from coolfit.core.errors import InputError
from coolfit.core.records import Array


class PowerLawRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """y = coefficient * product of x ** exponent.

    `result_` is the whole fit, with its intervals and findings. An exponent that the data cannot determine is
    NaN in `exponents_`.
    """

    def __init__(
        self,
        loss: Literal["log", "linear"] = "log",
        robust: bool = False,
        resamples: int = 2000,
        random_state: int = 0,
    ) -> None:
        self.loss = loss
        self.robust = robust
        self.resamples = resamples
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        X, y = validate_data(self, X, y, y_numeric=True)
        if np.any(X <= 0) or np.any(y <= 0):
            raise InputError(
                "a power law needs positive X and y. Negative values in data, or zeros, cannot be fitted."
            )
        factors = {f"x{index}": column for index, column in enumerate(X.T)}
        weights = {} if sample_weight is None else {"weight": np.asarray(sample_weight, dtype=float)}
        options: dict[str, Any] = {
            "loss": self.loss,
            "robust": self.robust,
            "resamples": self.resamples,
            "seed": self.random_state,
            "weights": "weight" if weights else None,
        }
        self.result_ = verbs.fit(
            {**factors, "y": y, **weights}, response="y", factors=list(factors), **options
        )
        summary = self.result_.summary()
        self.coefficient_ = summary["coefficient"]
        self.exponents_ = np.array(list(summary["exponents"].values()), dtype=float)
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        return self.result_.correlation.solve(
            {f"x{index}": column for index, column in enumerate(validate_data(self, X, reset=False).T)}
        )
