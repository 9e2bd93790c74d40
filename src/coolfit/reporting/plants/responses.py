"""Charts of a plant's response to a step and to each frequency."""

import numpy as np

from coolfit.core.records import Array
from coolfit.plants.error_bound import SUPPORTED_ERROR, from_one_cycle, supported_band
from coolfit.plants.linear import LinearModel
from coolfit.plants.linearisation import linearisations
from coolfit.plants.model import PlantModel
from coolfit.reporting.charts import (
    GREY,
    INK,
    ORANGE,
    RED,
    Axis,
    Band,
    Chart,
    Line,
    Mark,
    Panel,
    Rule,
    Spans,
    colour_of,
    dash_of,
    time_axis,
)
from coolfit.reporting.digits import show
from coolfit.reporting.plants.dynamics import growth_time
from coolfit.reporting.plants.words import change_unit, gain_unit, heading, with_unit
from coolfit.reporting.text import symbol

DRAWS = 40
_METHODS = {"taylor": "Taylor series", "least_squares": "least squares", "wiener_hopf": "Wiener-Hopf"}
_FREQUENCIES, _STEP_POINTS = 160, 300


def letter_of(number: int) -> str:
    """A rival's name in tables and legends."""
    return chr(ord("A") + number)


def _rival_line(number: int, x: Array, y: Array) -> Line:
    dash = dash_of(1 + number % 3) if number < 6 else "-"
    return Line(x, y, f"rival {letter_of(number)}", colour=colour_of(number), dash=dash, width=0.9)


def _some(count: int) -> Array:
    """Enough of the rows of a smooth curve to draw it, closest at its start."""
    return np.unique((np.linspace(0, 1, _STEP_POINTS) ** 1.5 * (count - 1)).round().astype(int))


def _step_samples(model: PlantModel, linear: LinearModel) -> int:
    """Until it settles, or else until it has shown its course."""
    step = model.frame.sample_time
    if model.structure.name == "unstable":
        return int(linear.delay + 10 + min(2.5 * growth_time(model) / step, 1e5))
    if model.structure.name == "integrating":
        return int(min(6 * (linear.delay + linear.time_constants[1:].sum() / step) + 20, 1e5))
    return linear.memory


def step_chart(model: PlantModel) -> Chart:
    """The linearised response to a unit step of the actuator, and that of each rival."""
    linear = model.linearise()
    unit_step = np.ones(_step_samples(model, linear))
    rows = _some(len(unit_step))
    axis, unit = time_axis(rows * linear.sample_time)
    time, own = rows * linear.sample_time / unit, linear.filter(unit_step)[rows]
    others = [rival.linearise().filter(unit_step)[rows] for rival in model.rivals.values()]
    # A rival that runs away would flatten all the rest.
    reach = 4 * np.abs(own).max()
    marks: list[Mark] = [Line(time, own, "model", colour=INK, width=2)]
    marks += [
        _rival_line(number, time, np.where(np.abs(other) <= reach, other, np.nan))
        for number, other in enumerate(others)
    ]
    label = heading(f"Step response of {symbol(model.frame.output.name)}", gain_unit(model.frame))
    return Chart(axis, [Panel(Axis(label), [Rule("y", 0), *marks])])


def _gain_and_phase(linear: LinearModel, frequencies: Array, direction: int) -> Array:
    """Two rows. The phase is in degrees, of the response times `direction`, and starts within -270 to 90."""
    # The dead time turns too fast to unwrap, so it is taken out and put back.
    late = frequencies * linear.delay * linear.sample_time
    response = direction * linear.response(frequencies) * np.exp(1j * late)
    phase = np.unwrap(np.angle(response))
    phase -= 2 * np.pi * (phase[0] > np.pi / 2)
    return np.array([np.abs(response), np.degrees(phase - late)])


def _frequencies(model: PlantModel, linear: LinearModel) -> Array:
    """In rad/s, up to Nyquist's."""
    nyquist = np.pi / linear.sample_time
    lowest = 0.5 / (_step_samples(model, linear) * linear.sample_time)
    if model.error_bound is not None:
        lowest = model.error_bound[0, 0] / 2
    return np.geomspace(min(lowest, nyquist / 30), 0.98 * nyquist, _FREQUENCIES)


def _error_panel(octaves: Array, shades: list[Mark]) -> Panel:
    frequencies, errors = from_one_cycle(octaves).T
    marks: list[Mark] = [
        Line(frequencies, 100 * errors, "possible error", colour=RED),
        Rule("y", 100 * SUPPORTED_ERROR, dash="--"),
    ]
    return Panel(Axis("Error [%]", limits=(0, 105)), [*shades, *marks], 0.3)


def bode_chart(model: PlantModel) -> Chart:
    """From the actuator, about the mean inputs."""
    linear = model.linearise()
    frequencies = _frequencies(model, linear)

    def curves(plant: PlantModel) -> Array:
        return _gain_and_phase(plant.linearise(), frequencies, linear.direction or 1)

    own, rivals = curves(model), [curves(rival) for rival in model.rivals.values()]
    octaves = model.evidence.octave_errors if model.evidence else None
    band = None if octaves is None else supported_band(octaves)
    shades: list[Mark] = [Spans([band[0]], [band[1]], "supported by the log", opacity=0.13)] if band else []
    gain, phase = list(shades), [*shades, Rule("y", -180)]
    draws = [curves(draw) for draw in model.draws(DRAWS)] if model.covariance.any() else []
    for row, marks in enumerate((gain, phase)):
        if draws:
            low, high = np.nanquantile([draw[row] for draw in draws], [0.05, 0.95], axis=0)
            marks.append(Band(frequencies, low, high, "90 % of draws", opacity=0.45))
        marks += [Line(frequencies, rival[row], "rivals", colour=ORANGE, width=0.7) for rival in rivals]
        marks.append(Line(frequencies, own[row], "model", colour=INK))
    gains = (max(own[0].min() / 2, own[0].max() / 1e5), 3 * own[0].max()) if own[0].any() else None
    phases = (max(own[1].min() - 20, -360), max(own[1].max(), 0) + 20)
    panels = [
        Panel(Axis(heading("Gain", gain_unit(model.frame)), log=True, limits=gains), gain, 0.55),
        Panel(Axis("Phase [°]", limits=phases), phase, 0.45),
    ]
    panels += [] if octaves is None else [_error_panel(octaves, shades)]
    return Chart(Axis("Frequency [rad/s]", log=True, limits=(frequencies[0], frequencies[-1])), panels)


def linearisations_chart(model: PlantModel) -> Chart:
    frame, found = model.frame, linearisations(model)
    rows = _some(len(found.response))
    axis, unit = time_axis(rows * frame.sample_time)
    time, change = rows * frame.sample_time / unit, change_unit(frame.output)
    size = with_unit(show(float(found.size), 3), change_unit(frame.inputs[0]))
    marks = [Line(time, found.response[rows], f"model, step of {size}", colour=GREY, width=3.5)]
    # Less than this is the arithmetic's rounding.
    floor = 1e-6 * np.abs(found.response).max()
    for number, (method, name) in enumerate(_METHODS.items()):
        error = show(found.error(method), 2) if found.error(method) > floor else "0"
        label = f"{name}, RMSE {with_unit(error, change)}"
        marks.append(
            Line(time, found.step(method)[rows], label, colour=colour_of(number), dash=dash_of(number))
        )
    return Chart(axis, [Panel(Axis(heading(f"Change in {symbol(frame.output.name)}", change)), marks)])
