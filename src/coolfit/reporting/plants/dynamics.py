"""A plant's gain, time constants and dead time: as figures, as a table and as an equation."""

import math
from typing import NamedTuple

import numpy as np

from coolfit.core.errors import counted
from coolfit.plants.heat_balance import HeatBalance
from coolfit.plants.model import PlantModel, Ranged
from coolfit.plants.structures import ImpulseResponse
from coolfit.reporting.blocks import Block, Equation, Grid
from coolfit.reporting.digits import Estimated, estimated, show
from coolfit.reporting.plants.words import change_unit, gain_unit, slope_unit
from coolfit.reporting.text import symbol, unit_text

# An interval that reaches this many times its value has no end to speak of.
_OPEN_BEYOND = 100


class Figure(NamedTuple):
    label: str
    cells: Estimated
    unit: str


def _plain(value: float) -> Estimated:
    return Estimated(show(float(value), 3), "–", "–")


def _cells(found: Ranged, can_be_open: bool = True) -> Estimated:
    low, high = (
        math.copysign(math.inf, end)
        if can_be_open and 0 < _OPEN_BEYOND * abs(found.value) < abs(end)
        else end
        for end in found.interval
    )
    return estimated(found.value, (low, high))


def dead_time(model: PlantModel, index: int = 0) -> float:
    """In s. An input's lag counts the one sample that any sampled plant takes."""
    return float(max(model.parameters[index] - 1, 0) * model.frame.sample_time)


def growth_time(model: PlantModel) -> float:
    """In s: how long an unstable plant takes to run away by a factor e."""
    return float(model.frame.sample_time / np.log(np.abs(model.linearise().poles).max()))


def figures_of(model: PlantModel, index: int = 0) -> list[Figure]:
    """For one input: the gain, then the time constants, and last the dead time. Intervals need a log."""
    frame, kind = model.frame, model.structure.name
    name = frame.inputs[index].name
    linear = model.linearise(None, name)
    seconds = linear.time_constants[:2].tolist()
    gain, times, delay = _plain(linear.gain), [*map(_plain, seconds)], _plain(dead_time(model, index))
    if found := model.evidence and model.evidence.dynamics[name]:
        gain, delay = _cells(found.gain), _cells(found.delay, can_be_open=False)
        times = [*map(_cells, found.time_constants)]
    first = Figure("gain", gain, gain_unit(frame, index))
    labels = ["slowest time constant", "next time constant"] if len(times) > 1 else ["time constant"]
    if kind == "integrating":
        # It is stored as an endless lag, whose gain and time constant mean nothing apart.
        slope = _cells(found.slope) if found and found.slope else _plain(linear.gain / seconds[0])
        first = Figure("slope", slope, slope_unit(frame, index))
        labels, times = ["time constant"], times[1:]
    elif kind == "unstable":
        is_slowest = math.isclose(seconds[0], growth_time(model), rel_tol=1e-4)
        labels, times = ["growth time", "time constant"], times if is_slowest else times[::-1]
    elif isinstance(model.structure, ImpulseResponse):
        labels = ["mean response time"]
    elif times and linear.poles[np.abs(linear.poles).argmax()].imag:
        # A complex pair shares one rate of decay.
        labels = ["decay time"]
    lags = [Figure(label, cells, "s") for label, cells in zip(labels, times, strict=False)]
    return [first, *lags, Figure("dead time", delay, "s")]


def dynamics_table(model: PlantModel) -> Grid:
    cells = 3 if model.evidence else 1
    rows = [
        [symbol(signal.name), figure.label, *figure.cells[:cells], figure.unit]
        for index, signal in enumerate(model.frame.inputs)
        for figure in figures_of(model, index)
    ]
    caption = f"How {symbol(model.frame.output.name)} follows each input, about the mean inputs"
    if model.evidence:
        caption += ", with 95 % intervals"
    if model.evidence and model.rivals:
        caption += f" that take in {counted(len(model.rivals), 'rival explanation')}"
    return Grid(["input", "quantity", *["value", "low", "high"][:cells], "unit"], rows, caption)


def ranges_table(model: PlantModel) -> Grid:
    signals = (*model.frame.inputs, model.frame.output)
    rows = [
        [symbol(s.name), *(show(float(value)) for value in (s.low, s.mean, s.high)), unit_text(s.unit)]
        for s in signals
    ]
    caption = f"The ranges that the model is {'fitted' if model.evidence else 'stated'} for"
    if model.evidence and model.evidence.start == "off":
        caption += f", with {symbol(signals[0].name)} taken as 0 before the log"
    width = None if any(row[-1] for row in rows) else -1
    return Grid(
        ["signal", "lowest", "mean", "highest", "unit"][:width], [row[:width] for row in rows], caption
    )


def _latex(number: str) -> str:
    mantissa, _, power = number.replace(",", "").partition("e")
    return rf"{mantissa}\times 10^{{{int(power)}}}" if power else mantissa


def _lag(time: str) -> Equation:
    return Equation(rf"({_latex(time)}\,s + 1)", f"({time} s + 1)")


def _denominator(model: PlantModel, times: list[str]) -> list[Equation]:
    """Its factors."""
    match model.structure.name:
        case "integrating":
            return [Equation("s", "s"), *map(_lag, times)]
        case "unstable":
            growth = Equation(rf"(1 - {_latex(times[0])}\,s)", f"(1 - {times[0]} s)")
            return [growth, *map(_lag, times[1:])]
        case "sopdt":
            samples, damping = np.exp(model.parameters[len(model.frame.inputs) + 1 :][:2])
            if damping < 1:
                period = samples * model.frame.sample_time
                square, single = show(float(period**2), 3), show(float(2 * damping * period), 3)
                latex = rf"({_latex(square)}\,s^2 + {_latex(single)}\,s + 1)"
                return [Equation(latex, f"({square} s^2 + {single} s + 1)")]
    return [*map(_lag, times)]


def _transfer_function(model: PlantModel) -> Equation:
    gain, *times, delay = (figure.cells.value for figure in figures_of(model))
    factors = _denominator(model, times)
    below, below_plain = r"\,".join(f.latex for f in factors), " ".join(f.plain for f in factors)
    if len(factors) == 1:
        below = below.strip("()")
    else:
        below_plain = f"({below_plain})"
    above, above_plain = _latex(gain), gain
    if float(delay.replace(",", "")):
        above, above_plain = rf"{above}\,e^{{-{_latex(delay)}\,s}}", f"{gain} exp(-{delay} s)"
    return Equation(rf"G(s) = \dfrac{{{above}}}{{{below}}}", f"G(s) = {above_plain} / {below_plain}")


def _heat_balance(model: PlantModel, form: HeatBalance) -> list[Block]:
    capacity, pump_lag, *others = np.exp(model.parameters[len(model.frame.inputs) :]).tolist()
    equation = Equation(
        r"C\,\dfrac{dT}{dt} = q_\mathrm{in} - q(T, \mathrm{flow})", "C dT/dt = q_in - q(T, flow)"
    )
    heat = "the load" if form.masses == 1 else "the heat from a second mass, which takes the load"
    second = f" The second mass has {show(others[3] / 1e3, 3)} kJ/m²-K." if form.masses == 2 else ""
    return [
        equation,
        f"Here {symbol('q')} is the correlation's flux, {symbol('q_in')} is {heat}, and {symbol('C')} is "
        f"{show(capacity / 1e3, 3)} kJ/m²-K.{second} The flow lags its command by {show(pump_lag, 3)} s.",
    ]


def equation_of(model: PlantModel) -> list[Block]:
    """With a sentence on how to read it. There is none for a structure with no simple equation."""
    frame, form = model.frame, model.structure
    if isinstance(form, HeatBalance):
        return _heat_balance(model, form)
    if form.name not in ("fopdt", "sopdt", "integrating", "unstable"):
        return []
    ends = [
        symbol(signal.name) + f" in {change_unit(signal)}" * bool(change_unit(signal))
        for signal in (frame.inputs[0], frame.output)
    ]
    sentence = f"{symbol('G')} takes a change of {ends[0]} to a change of {ends[1]}, with time in seconds."
    if form.name == "unstable":
        sentence += " The gain is that between equilibria; a step moves the output the other way."
    return [_transfer_function(model), sentence]
