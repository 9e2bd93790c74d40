"""What a figure shows, apart from how it is drawn. Its SVG, its live form and its CSV all come from this.

Values are in the units that the axes name. NaN breaks a line. Marks that share a label share a key in the
legend, and one with no label has none.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from coolfit.core.records import Array
from coolfit.core.signals import extreme_rows

# Okabe and Ito's palette, which colour-blind readers can tell apart. Ink turns light on a dark page.
BLUE, ORANGE, GREEN, RED, SKY, PINK = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
)
INK, GREY = "#000000", "#888888"
Dash = Literal["-", "--", ":", "-."]
DASHES: tuple[Dash, ...] = ("-", "--", ":", "-.")
# Matplotlib's letters. "x" is kept for what is singled out.
MARKERS = "os^Dv<>P"
MOST_KEYS = 16


def colour_of(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def marker_of(number: int) -> str:
    return MARKERS[number % len(MARKERS)]


def dash_of(number: int) -> Dash:
    return DASHES[number % len(DASHES)]


@dataclass(frozen=True)
class Axis:
    """`names` label the places 0, 1, 2, ... of an axis of categories, which reads left to right or down."""

    label: str
    _: KW_ONLY
    log: bool = False
    limits: tuple[float, float] | None = None
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Line:
    """With `steps`, each value holds until the next. Pass every sample: it is thinned when drawn."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    _: KW_ONLY
    colour: str = BLUE
    dash: Dash = "-"
    width: float = 1.2
    steps: bool = False
    marker: str = ""


@dataclass(frozen=True)
class Points:
    """`places` say where each point comes from, when it is pointed at. Bars run from a low to a high end.

    `true` has the values that are not drawn where they lie, by their keys in `values_of`. NaN is no value.
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    _: KW_ONLY
    colour: str = BLUE
    marker: str = "o"
    size: float = 4
    hollow: bool = False
    places: Sequence[str] = ()
    x_bars: tuple[ArrayLike, ArrayLike] | None = None
    y_bars: tuple[ArrayLike, ArrayLike] | None = None
    true: Mapping[str, ArrayLike] = field(default_factory=dict)


@dataclass(frozen=True)
class Band:
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    label: str = ""
    _: KW_ONLY
    colour: str = SKY
    opacity: float = 0.3


@dataclass(frozen=True)
class Region:
    """A filled outline. NaN separates its rings, and one that runs the other way round is a hole."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    _: KW_ONLY
    colour: str = SKY
    opacity: float = 0.3
    hatch: str = ""


@dataclass(frozen=True)
class Spans:
    """Stretches of the x axis, shaded over the panel's whole height."""

    starts: ArrayLike
    ends: ArrayLike
    label: str = ""
    _: KW_ONLY
    colour: str = GREEN
    opacity: float = 0.2


@dataclass(frozen=True)
class Rule:
    """A straight line across the panel, at a value of one axis: a limit, or zero."""

    axis: Literal["x", "y"]
    at: float
    label: str = ""
    _: KW_ONLY
    colour: str = GREY
    dash: Dash = "-"


@dataclass(frozen=True)
class Remark:
    """A few words beside a point."""

    x: float
    y: float
    text: str


Mark = Line | Points | Band | Region | Spans | Rule | Remark


@dataclass(frozen=True)
class Panel:
    """Marks are drawn in order. A `height` of 1 suits a panel that stands alone, and 0.4 a strip."""

    y: Axis
    marks: Sequence[Mark]
    height: float = 1


@dataclass(frozen=True)
class Chart:
    """Panels, one under another on a shared x axis.

    A page puts two charts side by side, unless one is `wide`. It makes a chart live, to be zoomed and pointed
    at, if it has `zoom` or points with places. `simulated` says so on the figure, whatever its section says.
    `is_thinned` means that the marks hold only some of the data's rows, which its CSV then says.
    """

    x: Axis
    panels: Sequence[Panel]
    _: KW_ONLY
    wide: bool = False
    zoom: bool = False
    simulated: bool = False
    is_thinned: bool = False
    # Of the data behind its section, such as "measured and simulated".
    origin: str = ""

    @property
    def stamp(self) -> str:
        """What the figure says of itself, since it travels without its page."""
        return "simulated" if self.simulated else self.origin if "simulated" in self.origin else ""

    @property
    def is_live(self) -> bool:
        marks = (mark for panel in self.panels for mark in panel.marks)
        return self.zoom or any(isinstance(mark, Points) and len(mark.places) for mark in marks)

    def without_needless_keys(self) -> "Chart":
        """A label is kept only if, in some panel, it says more than the axis does."""
        needed = {label for panel in self.panels for label in _telling_labels(panel)}

        def keyed(mark: Mark) -> Mark:
            return mark if isinstance(mark, Remark) or mark.label in needed else replace(mark, label="")

        return replace(self, panels=[replace(p, marks=list(map(keyed, p.marks))) for p in self.panels])


def _telling_labels(panel: Panel) -> set[str]:
    """Not that of a series which is alone in its panel, or which the axis names."""
    series = [mark for mark in panel.marks if isinstance(mark, Line | Points | Band)]
    labels, name = {mark.label for mark in series}, panel.y.label.partition(" [")[0]
    # A hollow mark means something, and an axis whose name was cut leaves the whole of it to the legend.
    is_plain = not name.endswith("…") and not any(isinstance(m, Points) and m.hollow for m in series)
    others = {mark.label for mark in panel.marks if isinstance(mark, Region | Spans | Rule)}
    is_alone = len(labels) == 1 and is_plain and not any(others)
    return set() if is_alone else others | (labels - {name})


def numbers(values: ArrayLike) -> Array:
    """As a flat array, with NaN for whatever cannot be drawn."""
    array = np.atleast_1d(np.asarray(values, dtype=float))
    return np.where(np.isinf(array), np.nan, array) if np.isinf(array).any() else array


def values_of(mark: Mark) -> dict[str, ArrayLike]:
    """Its values, by the axis that they lie on, and whether they are a low or a high end."""
    match mark:
        case Line() | Region() | Remark():
            return {"x": mark.x, "y": mark.y}
        case Points():
            bars = {"x": mark.x_bars, "y": mark.y_bars}
            ends = {
                f"{axis} {end}": values
                for axis, both in bars.items()
                for end, values in zip(("low", "high"), both or (), strict=False)
            }
            return {"x": mark.x, "y": mark.y, **ends}
        case Band():
            return {"x": mark.x, "y low": mark.low, "y high": mark.high}
        case Spans():
            return {"x low": mark.starts, "x high": mark.ends}
        case Rule():
            return {mark.axis: mark.at}


def thinned(mark: Mark, most: int) -> Mark:
    """A long line or band with its extremes only. Any other mark is as it was."""
    if isinstance(mark, Line) and len(y := numbers(mark.y)) > most:
        rows = extreme_rows(y, most)
        return replace(mark, x=numbers(mark.x)[rows], y=y[rows])
    if isinstance(mark, Band) and len(x := numbers(mark.x)) > most // 2:
        low, high = numbers(mark.low), numbers(mark.high)
        rows = np.union1d(extreme_rows(low, most // 4), extreme_rows(high, most // 4))
        return replace(mark, x=x[rows], low=low[rows], high=high[rows])
    return mark


def time_axis(seconds: ArrayLike) -> tuple[Axis, float]:
    """An axis in the unit that suits these times, and the seconds in that unit."""
    times = numbers(seconds)
    longest = np.nanmax(np.abs(times), initial=0)
    for unit, length, fewest in (("day", 86400.0, 5), ("h", 3600.0, 5), ("min", 60.0, 30)):
        if longest >= fewest * length:
            return Axis(f"Time [{unit}]"), length
    return Axis("Time [s]"), 1.0
