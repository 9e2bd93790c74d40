"""What a run of a model gives."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from coolfit.core.display import Plotted
from coolfit.core.records import Array, Findings, Interval, Record, info
from coolfit.core.storage import Stored
from coolfit.models.definition import TIME_NAME
from coolfit.models.errors import Errors
from coolfit.models.places import Places
from coolfit.quantities.units import parse_unit

if TYPE_CHECKING:
    from coolfit.readers.table import Table


class Label(Record):
    """`unit` is the one in which a variable is shown. `holds` is the range in which the model does, in SI.

    Reports prefer the user's own `column` for it, and the `given_unit` that the column or their value had.
    """

    unit: str
    about: str = ""
    holds: Interval | None = None
    is_parameter: bool = False
    column: str = ""
    given_unit: str = ""

    @property
    def si_unit(self) -> str:
        unit = parse_unit(self.unit)
        is_si = (unit.scale, unit.offset) == (1, 0) and not unit.is_difference and unit.text not in ("", "-")
        return unit.text if is_si and "deg" not in unit.text else str(unit.dimension)


def spans_decades(low: float, high: float) -> bool:
    """More than two, so that the range is best crossed in logarithms."""
    return high > 100 * low > 0


class Search(Record):
    """What an optimum was sought under, in SI. A limit's open end is infinite.

    For a single point, `profiles` has, for each input that was varied, that input across its span with the
    goal and the limited outputs there. The other inputs stay at their best.
    """

    is_maximum: bool
    spans: dict[str, Interval]
    limits: dict[str, Interval]
    profiles: dict[str, dict[str, Array]]


class ModelRun(Stored, Plotted):
    """Simulated values in SI, with temperatures in K. NaN is a point with no solution.

    `inputs`, `names` (inputs that are text), `outputs` and `measured` have a value for each row, and `totals`
    one for each run. A run begins at each row in `starts`. `settings` are the same in every row. `axes` are
    the inputs that were swept, and `optimised` those whose best value was found for `goal`. `places` are
    those of the `measured` rows.
    """

    FORMAT: ClassVar[str] = "coolfit.model_run"
    # Version 2 added `search`, `places`, and what has a default in the labels but `about`.
    VERSION: ClassVar[int] = 2

    name: str
    title: str
    source: str
    labels: dict[str, Label]
    settings: dict[str, float | str]
    inputs: dict[str, Array]
    names: dict[str, tuple[str, ...]]
    outputs: dict[str, Array]
    totals: dict[str, Array]
    starts: tuple[int, ...]
    axes: tuple[str, ...]
    goal: str | None = None
    optimised: tuple[str, ...] = ()
    search: Search | None = None
    measured: dict[str, Array] = {}
    places: Places | None = None
    errors: dict[str, Errors] = {}
    findings: Findings

    @property
    def count(self) -> int:
        return max([len(self.starts), *map(len, (self.inputs | self.outputs).values())])

    @property
    def is_log(self) -> bool:
        return len(self.starts) < self.count

    @property
    def units(self) -> dict[str, str]:
        """The SI unit of each name."""
        return {name: label.si_unit for name, label in self.labels.items()}

    def shown(self, name: str) -> Array:
        """An input, an output or a total in the model's own unit for it."""
        if name in self.names:
            return np.array(self.names[name])
        values = (self.inputs | self.outputs | self.totals)[name]
        return parse_unit(self.labels[name].unit).from_si(values)

    @property
    def table(self) -> "Table":
        """Every row in the model's own units, marked as simulated, to fit or identify."""
        import polars as pl

        from coolfit.readers.table import FILE, Table, with_places

        numbers = {name: value for name, value in self.settings.items() if not isinstance(value, str)}
        columns = {name: self.shown(name) for name in (*self.inputs, *self.names, *self.outputs)}
        columns |= {
            name: np.full(self.count, parse_unit(self.labels[name].unit).from_si(value))
            for name, value in numbers.items()
        }
        source = f"simulated {self.name}"
        frame = with_places(pl.DataFrame(columns).fill_nan(None), source)
        if self.is_log and len(self.starts) > 1:
            run = np.searchsorted(self.starts, np.arange(self.count), side="right")
            frame = frame.with_columns(
                pl.format("{} run {}", pl.lit(source), pl.Series(run)).cast(pl.Categorical).alias(FILE)
            )
        carried = [
            f for f in self.findings if f.severity != "info" or f.code in ("model_origin", "not_validated")
        ]
        return Table(
            frame,
            {name: self.labels[name].unit for name in columns},
            source,
            TIME_NAME if self.is_log else None,
            (info("simulated", f"These rows are simulated, by the model {self.name}."), *carried),
        )

    def summary(self) -> dict[str, Any]:
        """The numbers that the `model` command prints."""
        lists = self.model_dump(
            mode="json", include={"outputs", "totals", "inputs", "names", "settings", "errors"}
        )
        inputs = lists.pop("inputs") | lists.pop("names")
        return {"model": self.name, "origin": "simulated", **lists, "inputs": inputs, "units": self.units}
