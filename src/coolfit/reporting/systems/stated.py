"""Values of jets and heaters, which are stored in SI, in the units that the user wrote."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coolfit.core.records import Array
from coolfit.quantities.units import parse_unit
from coolfit.reporting.digits import show
from coolfit.reporting.text import amount, labelled


class InUnit(NamedTuple):
    unit: str

    def values(self, si: ArrayLike) -> Array:
        return np.asarray(parse_unit(self.unit).from_si(np.asarray(si, dtype=float)))

    def cell(self, si: float | None, digits: int = 3) -> str:
        return show(None if si is None else float(self.values(si)), digits)

    def text(self, si: float, digits: int = 3) -> str:
        return amount(float(self.values(si)), self.unit, digits)

    def heading(self, words: str) -> str:
        return labelled(words, self.unit)
