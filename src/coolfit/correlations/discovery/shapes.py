"""The shapes that a discovered law can take, in the centred logarithms of its groups."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from coolfit.core.records import Array
from coolfit.core.scaling import regress
from coolfit.fitting.least_squares import descend

Join = Literal["power", "offset", "hinge", "split", "sum", "reciprocal", "blend"]
SUMS = ("sum", "reciprocal", "blend")
_TOLERANCE = 1e-5


class Part(NamedTuple):
    """One coefficient of a term. Term 0 multiplies the whole law.

    With no group it is the term's level, with one an exponent, and with two the change of the first one's
    exponent with the second one's logarithm.
    """

    term: int
    groups: tuple[int, ...] = ()


class LogLaw(NamedTuple):
    """The law's logarithm in each row, and its slope in each parameter."""

    value: Array
    slopes: Array


@dataclass(frozen=True)
class Sample:
    """Logarithms of the groups and of the target, and the root of each row's weight."""

    logs: Array
    target: Array
    roots: Array

    def take(self, rows: Array) -> "Sample":
        return Sample(self.logs[rows], self.target[rows], self.roots[rows])


@dataclass(frozen=True)
class Shape:
    """The parameters are one for each part, and then the offset, the transition or the blend's power.

    A hinge or a split lies `along` one group. Its term 1 acts only above the transition.
    """

    join: Join
    parts: tuple[Part, ...]
    along: int = 0
    steepness: float = 0.0

    @property
    def has_extra(self) -> bool:
        return self.join in ("offset", "hinge", "split", "blend")

    @property
    def size(self) -> int:
        return len(self.parts) + self.has_extra + (self.join == "split")

    @cached_property
    def terms(self) -> Array:
        return np.array([part.term for part in self.parts])

    @cached_property
    def _membership(self) -> Array:
        """A row for each term, which marks its parts."""
        return np.asarray(self.terms == np.arange(self.terms.max() + 1)[:, None])

    def features(self, logs: Array) -> Array:
        """A row for each part: the product of its groups' logarithms."""
        features = np.ones((len(self.parts), len(logs)))
        for row, part in zip(features, self.parts, strict=True):
            for group in part.groups:
                row *= logs[:, group]
        return features

    def blend_power(self, parameters: Array) -> float:
        return {"sum": 1.0, "reciprocal": -1.0}.get(self.join, float(parameters[-1]))

    def evaluate(self, parameters: Array, logs: Array, features: Array) -> LogLaw:
        """For the terms' power laws f_0, f_1, ..., the last parameter e, and x = ln(group `along`):

        power:   f_0
        offset:  f_0 + e
        hinge:   f_0 f_1^max(x - e, 0)
        split:   f_0 f_1^((1 + tanh(steepness (x - e)))/2)
        blend:   f_0 (f_1^e + f_2^e + ...)^(1/e),   with e = 1 for a sum and -1 for a reciprocal
        """
        if self.join == "power":
            return LogLaw(parameters @ features, features.T)
        terms, extra = self.terms, parameters[-1]
        values = (self._membership * parameters[: len(terms)]) @ features
        shares = np.ones_like(values)
        value, slope = values[0], values[0]
        with np.errstate(all="ignore"):
            if self.join == "offset":
                total = np.exp(values[0]) + extra
                value, shares[0], slope = np.log(total), 1 - extra / total, 1 / total
            elif self.join == "hinge":
                shares[1] = np.maximum(logs[:, self.along] - extra, 0)
                value, slope = values[0] + shares[1] * values[1], -values[1] * (shares[1] > 0)
            elif self.join == "split":
                switch = np.tanh(self.steepness * (logs[:, self.along] - extra))
                shares[1] = (1 + switch) / 2
                value = values[0] + shares[1] * values[1]
                slope = -values[1] * self.steepness * (1 - switch**2) / 2
            elif self.join in SUMS:
                power = self.blend_power(parameters)
                logs_raised = power * values[1:]
                peak = logs_raised.max(axis=0)
                raised = np.exp(logs_raised - peak)
                total = raised.sum(axis=0)
                shares[1:] = raised / total
                blended = (peak + np.log(total)) / power
                value = values[0] + blended
                slope = ((shares[1:] * values[1:]).sum(axis=0) - blended) / power
            slopes = features * shares[terms]
        return LogLaw(value, (np.vstack([slopes, slope]) if self.has_extra else slopes).T)


@dataclass(frozen=True)
class Candidate:
    """`loss` is the weighted sum of squared errors in the logarithm."""

    shape: Shape
    parameters: Array
    loss: float = np.inf

    def evaluate(self, logs: Array) -> LogLaw:
        return self.shape.evaluate(self.parameters, logs, self.shape.features(logs))

    def fitted(self, sample: Sample) -> "Candidate":
        features = self.shape.features(sample.logs)

        def residuals(parameters: Array) -> tuple[Array, Array]:
            value, slopes = self.shape.evaluate(parameters, sample.logs, features)
            return (value - sample.target) * sample.roots, slopes * sample.roots[:, None]

        if self.shape.join == "power":
            best = regress((features * sample.roots).T, sample.target * sample.roots)
        else:
            best = descend(residuals, self.parameters, tolerance=_TOLERANCE)
        errors, _ = residuals(best)
        loss = float((errors**2).sum())
        return Candidate(self.shape, best, loss if loss < np.inf else np.inf)
