"""What plants found in a dataset's log, for its figure. They are listed later, so they go by their name."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from coolfit.core.storage import read_json
from coolfit.study.base import layout
from coolfit.study.base.study import Address, Study

if TYPE_CHECKING:
    from coolfit.reporting.data.use import Unfitted, Use

_PLANTS = "plants"


def _unfitted(plant: str) -> Iterator["Unfitted"]:
    """Read as plain JSON: a `PlantModel` would load the compiler, even with nothing to draw again."""
    from coolfit.reporting.data.use import Unfitted

    model = read_json(layout.REPORTS / _PLANTS / plant / "model.json")
    for each in (model.get("evidence") or {}).get("left_out", ()):
        output, is_upset = model["frame"]["output"], each["reason"] == "upset"
        lines = tuple(each["lines"])
        yield Unfitted(plant, output["name"], is_upset, each["file"], lines, each["reading"], output["unit"])


def use_by_plants(study: Study, dataset: str) -> "Use":
    """A plant of several datasets gives the rows of them all. Their files tell them apart."""
    from coolfit.reporting.data.use import Use

    plants = {
        name: entry
        for name, entry in study.entries.get(_PLANTS, {}).items()
        if Address("datasets", dataset) in study.sources[Address(_PLANTS, name)]
    }
    steps = {entry.seconds("sample_time") for entry in plants.values() if entry.sample_time is not None}
    fitted = [name for name, entry in plants.items() if entry.test != dataset]
    unfitted = tuple(each for name in fitted for each in _unfitted(name))
    return Use(unfitted, steps.pop() if len(steps) == 1 else None)
