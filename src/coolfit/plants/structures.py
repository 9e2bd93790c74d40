"""Black-box model structures: how a vector of parameters becomes a `Machine`.

They work on signals scaled to zero mean and unit spread, and count time in samples, so that nothing depends
on the data's units.
"""

import cmath
import math
from collections.abc import Iterator
from functools import reduce
from itertools import product
from typing import ClassVar, Literal

import numpy as np

from coolfit.core.errors import counted
from coolfit.core.records import Array, Record
from coolfit.core.signals import from_reflections, reflections
from coolfit.plants.frame import Frame, Signal
from coolfit.plants.kernels.black_box import LAST_OUTPUT, Filters, Products
from coolfit.plants.kernels.machine import BY_LEVEL, BY_SLOPE, Core, Machine, Map, map_records

Shape = Literal["linear", "square", "cube", "low", "high", "both"]
Bounds = list[tuple[float, float]]
ANY = (-np.inf, np.inf)
LOG_TIME, LOG_DAMPING = (-2.5, 11.0), (-3.0, 5.0)
# The fields of a `Map` that each shape sets.
_SHAPE_FIELDS: dict[Shape, tuple[str, ...]] = {
    "linear": (),
    "square": ("square",),
    "cube": ("square", "cube"),
    "low": ("low",),
    "high": ("high",),
    "both": ("low", "high"),
}
_SHAPE_WORDS = {
    "square": "quadratic",
    "cube": "cubic",
    "low": "lower limit",
    "high": "upper limit",
    "both": "saturation",
}


class Structure(Record):
    """The first parameters are always the inputs' lags."""

    CAN_DRY_OUT: ClassVar[bool] = False

    kind: str
    name: str

    @property
    def detail(self) -> str:
        return ""

    def machine(self, parameters: Array, frame: Frame) -> Machine:
        raise NotImplementedError

    def bounds(self, inputs: int) -> Bounds:
        """Of the parameters after the lags."""
        raise NotImplementedError

    def prior_spread(self, inputs: int) -> Array:
        """For the parameters after the lags: how far from zero each is expected to lie."""
        return np.full(len(self.bounds(inputs)), np.inf)

    def moved(self, parameters: Array, change: Array) -> tuple["Structure", Array]:
        """A draw: the parameters after a change, taken along a path on which a stable model stays so."""
        return self, parameters + change

    @property
    def conditions(self) -> list[str]:
        """The operating conditions, such as vibration, that `under` can change."""
        return []

    def under(self, conditions: dict[str, str | float]) -> "Structure":
        return self

    def dries_out(self, machine: Machine, command: Array, output: Array) -> bool:
        return False


def _scaling(signal: Signal) -> Map:
    mean, spread = float(signal.mean), float(signal.spread)
    return Map(mean, spread, low_edge=(signal.low - mean) / spread, high_edge=(signal.high - mean) / spread)


def scaled_machine(core: Core, parameters: Array, frame: Frame, kick: Array) -> Machine:
    """Around a core that works on scaled signals."""
    lags = parameters[: len(frame.inputs)].copy()
    return Machine(core, map_records(map(_scaling, frame.inputs)), _scaling(frame.output), lags, kick)


def pair_poles(rate: float, damping: float) -> tuple[complex, complex]:
    """The slow and fast roots of s^2 + 2 damping rate s + rate^2, kept apart at critical damping."""
    spread = cmath.sqrt(damping**2 - 1) or 1e-6
    return -rate / (damping + spread), -rate * (damping + spread)


def _history_kick(states: int, first: int, length: int, time_constant: float) -> Array:
    """For `length` past outputs from `first` on. A level moves them alike, and a slope by their age."""
    kick = np.zeros((states, 2))
    for age in range(length):
        kick[first + age, BY_LEVEL], kick[first + age, BY_SLOPE] = 1, age / -max(time_constant, 1)
    return kick


class Blocks(Structure):
    """A transfer function for each input, between optional static nonlinearities.

        y = after(offset + sum of G(before(u)))

    A curve before is Hammerstein's model, and one after is Wiener's. In G, a pair of poles is
    1/(T^2 s^2 + 2 damping T s + 1), and a last odd one 1/(T s + 1), with T in samples. For each input the
    parameters are the gain, the log of each T and damping, and the numerator's terms. Poles are stable by
    construction.
    """

    kind: str = "blocks"
    poles: int
    zeros: int = 0
    before: Shape = "linear"
    after: Shape = "linear"

    @property
    def detail(self) -> str:
        words = [
            counted(count, noun) for count, noun in ((self.poles, "pole"), (self.zeros, "zero")) if count
        ]
        words += [
            f"{side} {_SHAPE_WORDS[shape]}"
            for side, shape in (("input", self.before), ("output", self.after))
            if shape != "linear"
        ]
        return ", ".join(words)

    def bounds(self, inputs: int) -> Bounds:
        section = [
            ANY,
            *[LOG_TIME, LOG_DAMPING] * (self.poles // 2),
            *[LOG_TIME] * (self.poles % 2),
            *[ANY] * self.zeros,
        ]
        return [
            *section * inputs,
            *[ANY] * (1 + inputs * len(_SHAPE_FIELDS[self.before]) + len(_SHAPE_FIELDS[self.after])),
        ]

    def machine(self, parameters: Array, frame: Frame) -> Machine:
        inputs = len(frame.inputs)
        width = 1 + self.poles + self.zeros
        end = inputs * (1 + width)
        sections = parameters[inputs:end].reshape(inputs, width).tolist()
        offset, *shapes = parameters[end:].tolist()
        core = Filters(self.poles, np.array([self._taps(*section) for section in sections]), offset)
        _, log_time, *_ = sections[0]
        kick = _history_kick(core.taps.size, 0, self.poles, math.exp(log_time))
        machine = scaled_machine(core, parameters, frame, kick)
        return self._shaped(machine, iter(shapes)) if shapes else machine

    def _shaped(self, machine: Machine, values: Iterator[float]) -> Machine:
        for record, field in product(machine.input_maps, _SHAPE_FIELDS[self.before]):
            record[field] = next(values)
        after = dict(zip(_SHAPE_FIELDS[self.after], values, strict=True))
        return machine._replace(output_map=machine.output_map._replace(**after))

    def _taps(self, gain: float, *values: float) -> list[float]:
        """One input's row for `Filters`."""
        pole_values, zero_terms = values[: self.poles], values[self.poles :]
        log_times, log_dampings = pole_values[::2], pole_values[1::2]
        sections, first_step = [], 1.0
        for log_time, log_damping in zip(log_times, log_dampings, strict=False):
            slow, fast = pair_poles(math.exp(-log_time), math.exp(log_damping))
            section = [1, -(cmath.exp(slow) + cmath.exp(fast)).real, cmath.exp(slow + fast).real]
            after_one_sample = (1 - (fast * cmath.exp(slow) - slow * cmath.exp(fast)) / (fast - slow)).real
            first_step = after_one_sample / sum(section)
            sections.append(np.array(section))
        if self.poles % 2:
            sections.append(np.array([1, -math.exp(-math.exp(-log_times[-1]))]))
        denominator = reduce(np.convolve, sections)
        if self.poles == 2 and not self.zeros:
            numerator = np.array([first_step, 1 - first_step]) * gain
        else:
            # Powers of the backward difference, which keep the gain apart from the other terms.
            scale = max(math.exp(log_times[0]), 1)
            numerator = np.zeros(1)
            for term in reversed(zero_terms):
                numerator[0] += term
                numerator = np.convolve(numerator, [scale, -scale])
            numerator[0] += gain
        return [*(-denominator[1:]).tolist(), *(numerator * denominator.sum()).tolist()]


class ImpulseResponse(Structure):
    """FIR. A long response is given at knots and joined by straight lines."""

    kind: str = "impulse_response"
    knots: tuple[int, ...]

    @property
    def detail(self) -> str:
        return f"{self.knots[-1] + 1} taps"

    def bounds(self, inputs: int) -> Bounds:
        return [ANY] * (inputs * len(self.knots) + 1)

    def taps(self, parameters: Array, inputs: int) -> Array:
        """A row for each input."""
        ages = np.arange(self.knots[-1] + 1)
        at_knots = parameters[inputs:-1].reshape(inputs, -1)
        return np.array([np.interp(ages, self.knots, row) for row in at_knots])

    def machine(self, parameters: Array, frame: Frame) -> Machine:
        core = Filters(poles=0, taps=self.taps(parameters, len(frame.inputs)), offset=parameters[-1])
        return scaled_machine(core, parameters, frame, np.zeros((core.taps.size, 2)))


class Polynomial(Structure):
    """ARX and NARX. A term lists three factors: 0 is the number one, then past outputs, then past inputs."""

    kind: str = "polynomial"
    past_outputs: int
    past_inputs: int
    terms: tuple[tuple[int, int, int], ...]

    @property
    def detail(self) -> str:
        degree = max(sum(map(bool, term)) for term in self.terms)
        return f"{len(self.terms)} terms, degree {degree}, {counted(self.past_outputs, 'lag')}"

    def bounds(self, inputs: int) -> Bounds:
        return [ANY] * len(self.terms)

    def moved(self, parameters: Array, change: Array) -> tuple[Structure, Array]:
        """ARX moves in the inverse tanh of its reflection coefficients. No such form exists for NARX."""
        if self.name != "arx":
            return self, parameters + change
        own = [(back, 0, 0) for back in range(1, self.past_outputs + 1)]
        terms = tuple(dict.fromkeys([*self.terms, *own]))
        places = len(parameters) - len(self.terms) + np.array([terms.index(term) for term in own])
        parameters, change = (np.pad(row, (0, len(terms) - len(self.terms))) for row in (parameters, change))
        with np.errstate(invalid="ignore"):
            here, near = (np.arctanh(reflections(-(parameters + s * change)[places])) for s in (0, 1e-6))
        moved = parameters + change
        if np.isfinite(near - here).all():
            moved[places] = -from_reflections(np.tanh((here + (near - here) / 1e-6).clip(-9, 9)))
        return self.model_copy(update={"terms": terms}), moved

    def machine(self, parameters: Array, frame: Frame) -> Machine:
        inputs = len(frame.inputs)
        core = Products(self.past_outputs, self.past_inputs, np.array(self.terms), parameters[inputs:].copy())
        states = LAST_OUTPUT + self.past_outputs + inputs * self.past_inputs
        kick = _history_kick(states, LAST_OUTPUT, self.past_outputs, 10)
        return scaled_machine(core, parameters, frame, kick)
