"""Published correlations, held as data in `published.yaml`."""

from functools import cache
from importlib.resources import files
from typing import Any

from ruamel.yaml import YAML

from coolfit.core.errors import unknown
from coolfit.correlations.correlation import Correlation, power_law


@cache
def catalogue() -> dict[str, Correlation]:
    text = files("coolfit.correlations").joinpath("published.yaml").read_text(encoding="utf-8")
    return {name: _entry(name, fields) for name, fields in YAML(typ="safe").load(text).items()}


def _entry(name: str, fields: dict[str, Any]) -> Correlation:
    if exponents := fields.pop("power_law", None):
        formula, names = power_law(list(exponents)[1:])
        fields["formula"] = formula + fields.pop("times", "")
        fields["coefficients"] = dict(zip(names, exponents.values(), strict=True))
    return Correlation(name=name, **fields)


def published(name: str) -> Correlation:
    if name not in catalogue():
        raise unknown("form", name, catalogue())
    return catalogue()[name]
