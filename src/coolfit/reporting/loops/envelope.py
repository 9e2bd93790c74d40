"""The setpoints and loads that are safe to hold, as a map and a table."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from coolfit.core.records import Array
from coolfit.loops.envelope import LIMITS, Envelope
from coolfit.plants.frame import Frame
from coolfit.reporting.blocks import Grid, Plot
from coolfit.reporting.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Region,
    dash_of,
)
from coolfit.reporting.digits import estimated, evened, percent
from coolfit.reporting.loops.words import heading, scenario_name
from coolfit.reporting.text import amount, symbol

# A short label, a colour and a hatch for each status.
_LOOKS = {
    "safe": ("safe", GREEN, ""),
    "no_boiling": ("no boiling", INK, ""),
    "critical_flux": ("near critical flux", RED, "xx"),
    "pump_high": ("above pump's range", ORANGE, "//"),
    "reversal": ("past flow reversal", PINK, ".."),
    "pump_low": ("below pump's range", SKY, "\\\\"),
    "out_of_range": ("law extrapolated", GREY, "--"),
}
_STATUSES = ("safe", *LIMITS)


def breaches(envelope: Envelope) -> dict[str, list[str]]:
    """By scenario, the limits that make it unsafe. Leaving the correlation's range is only a doubt."""
    found: dict[str, list[str]] = {}
    for point in envelope.points if envelope.risk else ():
        for limit, chance in point.chances.items():
            if chance > (envelope.risk or 0) and limit != "out_of_range":
                found.setdefault(point.scenario, []).append(_LOOKS[limit][0])
    return found


def _broken_line(pieces: Sequence[Array]) -> Array:
    """Rows of x and y, with NaN between the pieces."""
    return np.concatenate([part for piece in pieces for part in (piece, np.full((1, 2), np.nan))][:-1]).T


def _contours(setpoints: Array, loads: Array, values: Array) -> Any:
    from contourpy import contour_generator

    grid = values.T.astype(float)  # NaN is left blank.
    return contour_generator(setpoints, loads, grid, fill_type="OuterOffset")


def _cell_sides(centres: Array) -> Array:
    """Just inside both ends of each cell. Outlines by the centres leave gaps where three regions meet."""
    reach = 0.4999 * (centres[1] - centres[0])
    return np.column_stack([centres - reach, centres + reach]).ravel()


def _regions(envelope: Envelope) -> list[Mark]:
    regions: list[Mark] = []
    sides = _cell_sides(envelope.setpoints), _cell_sides(envelope.loads)
    cells = envelope.status.repeat(2, axis=0).repeat(2, axis=1)
    for status, name in enumerate(_STATUSES):
        outlines, offsets = _contours(*sides, np.equal(cells, status)).filled(0.5, 1.5)
        rings = [ring for o, ends in zip(outlines, offsets, strict=True) for ring in np.split(o, ends[1:-1])]
        if rings:
            label, colour, hatch = _LOOKS[name]
            x, y = _broken_line(rings)
            regions.append(Region(x, y, label, colour=colour, hatch=hatch))
    return regions


def _flow_lines(frame: Frame, envelope: Envelope) -> list[Mark]:
    """At three round flows among those that can be held."""
    held = envelope.flow[np.isin(envelope.status, (0, _STATUSES.index("out_of_range")))]
    if held.size < 2 or not np.ptp(held):
        return []
    contours = _contours(envelope.setpoints, envelope.loads, envelope.flow)
    actuator, marks = frame.inputs[0], list[Mark]()
    levels = {float(f"{level:.2g}") for level in np.linspace(held.min(), held.max(), 5)[1:-1]}
    for number, level in enumerate(sorted(levels)):
        if pieces := contours.lines(level):
            x, y = _broken_line(pieces)
            label = f"needs {amount(level, actuator.unit)}"
            marks.append(Line(x, y, label, colour=BLUE, dash=dash_of(number), width=0.9))
    return marks


def envelope_chart(frame: Frame, envelope: Envelope) -> Chart:
    setpoints, loads = zip(*((point.setpoint, point.load) for point in envelope.points), strict=True)
    scenarios = Points(setpoints, loads, "scenarios", colour=INK, size=6)
    across = Axis(f"Setpoint of {heading(frame.output)}", limits=tuple(envelope.setpoints[[0, -1]]))
    up = Axis(heading(frame.inputs[1]), limits=(min(envelope.loads[0], *loads), envelope.loads[-1]))
    return Chart(across, [Panel(up, [*_regions(envelope), *_flow_lines(frame, envelope), scenarios])])


def envelope_plot(frame: Frame, envelope: Envelope) -> Plot:
    caption = "The setpoints and loads that are safe to hold, by the cooling correlation."
    if envelope.risk:
        caption += (
            f" A limit counts where over {100 * envelope.risk:g} % of the correlation's draws break it."
        )
    if envelope.margin is not None and np.any(envelope.status == _STATUSES.index("critical_flux")):
        caption += f" Near the critical flux means within {100 * envelope.margin:g} % of it."
    return Plot("envelope", caption, partial(envelope_chart, frame, envelope))


def envelope_grid(frame: Frame, envelope: Envelope) -> Grid:
    flow, load, *_ = frame.inputs
    reversal = (
        "reversal" if envelope.reversal is None else f"reversal at {amount(envelope.reversal, flow.unit)}"
    )
    margins = {
        "margin to critical flux": [point.critical_margin for point in envelope.points],
        f"margin to {reversal}": [point.reversal_margin for point in envelope.points],
    }
    margins = {name: shares for name, shares in margins.items() if any(s is not None for s in shares)}
    rows = [
        [
            scenario_name(point.scenario),
            point.setpoint,
            point.load,
            *estimated(point.flow, point.flow_interval),
            *(percent(shares[place]) for shares in margins.values()),
        ]
        for place, point in enumerate(envelope.points)
    ]
    header = ["first held in", heading(frame.output), heading(load), heading(flow), "low", "high", *margins]
    caption = f"The {symbol(flow.name)} that each steady state needs, with its 95 % interval"
    return Grid(header, evened(rows), caption + " and the margins at its worse end" * bool(margins))
