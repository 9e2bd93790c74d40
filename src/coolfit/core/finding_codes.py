"""The cause and cure of a finding's code."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Meaning(NamedTuple):
    cause: str
    cure: str


@cache
def meaning(code: str) -> Meaning | None:
    """None for a code that is not coolfit's own."""
    from ruamel.yaml import YAML

    registry = files("coolfit.core").joinpath("finding_codes.yaml").read_text(encoding="utf-8")
    # Parsing the whole file would take longer than making a page does.
    found = re.search(rf"^  {re.escape(code)}:\n((?:    .*\n)+)", registry, re.MULTILINE)
    if found is None:
        return None
    entry = YAML(typ="safe").load(found[1])
    # Links lead to the manual, which does not travel with a page.
    return Meaning(*(re.sub(r"\[([^\]]+)\]\([^)]+\)", r"\1", entry[key]) for key in Meaning._fields))
