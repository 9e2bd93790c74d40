"""Turning a data file into entries of a study, with the user's comments kept."""

import re
import shutil
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml.comments import CommentedMap

from coolfit.core.errors import InputError
from coolfit.core.storage import replacing
from coolfit.correlations.catalogue import catalogue, published
from coolfit.correlations.correlation import Correlation
from coolfit.quantities.dimensions import TEMPERATURE
from coolfit.quantities.fluids import PROPERTY_UNITS
from coolfit.quantities.units import parse_unit
from coolfit.readers.files import read_file
from coolfit.readers.options import ReadOptions
from coolfit.readers.table import Table
from coolfit.study.base import layout
from coolfit.study.base.inputs import file_hash
from coolfit.study.base.kind import Kind
from coolfit.study.files.editing import editable, inline, rewrite, yaml_text
from coolfit.study.files.loading import check_name
from coolfit.study.kinds import correlations, datasets, loops, plants


@dataclass(frozen=True)
class Purpose:
    """What the file is for: a catalogue form, a plain power law, or a plant."""

    form: str | None = None
    response: str | None = None
    factors: list[str] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)


# A capital delta is a difference, and Python reserves the word lambda.
_SPELLINGS = {"Δ": "d", "∆": "d", "λ": "lam", "ß": "ss", "ı": "i"}
_LETTER_NAME = re.compile(r"(?:LATIN|GREEK) (?:SMALL|CAPITAL) (?:LETTER|LIGATURE) (\w+)(?: WITH .+)?")


def _in_ascii(character: str) -> str:
    """A Latin letter without its accent, or a Greek one by its name."""
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if unicodedata.combining(character):
        return ""
    if letter := _LETTER_NAME.fullmatch(unicodedata.name(character, "")):
        return letter[1].capitalize() if character.isupper() else letter[1].lower()
    return character


def _identifier(text: str) -> str:
    spelt = "".join(map(_in_ascii, unicodedata.normalize("NFKD", text)))
    word = re.sub(r"\W+", "_", spelt, flags=re.ASCII).strip("_")[:50]
    return word if word[:1].isalpha() else f"x_{word}".rstrip("_")


def name_for(path: Path) -> str:
    return _identifier(path.stem)


def _matched(table: Table, law: Correlation) -> dict[str, str]:
    """The column for each variable: the one of its name, or else the only one of its dimension."""

    def is_temperature_difference(column: str) -> bool:
        return table.unit(column).is_difference and table.unit(column).dimension == TEMPERATURE

    found = {name: name for name in law.variables if name in table.numeric}
    for name, unit in law.variables.items():
        dimension = parse_unit(unit).dimension
        rivals = [
            other
            for other, text in law.variables.items()
            if other not in found and parse_unit(text).dimension == dimension
        ]
        columns = [
            c
            for c in table.numeric
            if c not in found.values() and table.units[c] and table.unit(c).dimension == dimension
        ]
        # A column named as a superheat is no wall temperature.
        columns = [c for c in columns if parse_unit(unit).is_difference or not is_temperature_difference(c)]
        if rivals == [name] and len(columns) == 1:
            found[name] = columns[0]
    return found


def dataset_entry(
    table: Table, file: str, origin: str, options: ReadOptions, law: Correlation | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The entry, and what the user must still fill in."""
    columns = _matched(table, law) if law else {}
    needs = []
    for name in table.names:
        if name not in columns.values() and table.frame[name].null_count() < len(table):
            key = _identifier(name)
            while key in columns:
                key += "_"
            columns[key] = name
    entry: dict[str, Any] = {"file": file, "origin": origin}
    if given := options.model_dump(exclude_defaults=True):
        entry["read"] = inline(given)
    entry["columns"] = dict(columns)
    if law:
        for name in [
            name
            for name in law.variables
            if name in columns and not table.units[columns[name]] and law.variables[name] != "-"
        ]:
            entry["columns"][name] = inline({"from": columns[name], "unit": ""})
            needs.append(f"the unit of {name}, convertible to {law.variables[name]}")
        if absent := [name for name in law.variables if name not in columns and name not in law.constants]:
            entry["constants"] = inline(dict.fromkeys(absent))
            needs += [
                f"{name}, convertible to {law.variables[name]}: "
                "fill in the constant, or remove it and rename the column that holds it"
                for name in absent
            ]
        if set(law.inputs()) & set(PROPERTY_UNITS) - set(columns):
            entry["fluid"] = inline({"name": None, "pressure": None})
            needs.append("the fluid, such as {name: Water, pressure: 1 bar}")
    return entry, needs


def _inside_study(path: Path) -> Path:
    for folder in layout.INPUT_FOLDERS:
        # As written first, so that a file behind a linked folder stays where it is.
        if path.absolute().is_relative_to(folder.absolute()) and ".." not in path.parts:
            return folder / path.absolute().relative_to(folder.absolute())
        if path.resolve().is_relative_to(folder.resolve()):
            return folder / path.resolve().relative_to(folder.resolve())
    target = layout.INPUT_FOLDERS[0] / path.name
    if target.exists() and file_hash(target) != file_hash(path):
        raise InputError(
            f"{target.as_posix()} exists with other contents, and raw data is never overwritten. "
            "Rename the new file."
        )
    return target


def add(
    path: Path, name: str | None, origin: str, options: ReadOptions, purpose: Purpose
) -> tuple[Table, list[str], list[str]]:
    """The table, the files that were changed, and what they still need."""
    name = name or name_for(path)
    table = read_file(path, path.as_posix(), options)
    law = published(purpose.form) if purpose.form else None
    check_name(name)
    if (
        bool(purpose.response) != bool(purpose.factors or purpose.inputs)
        or sum(map(bool, (law, purpose.factors, purpose.inputs))) > 1
    ):
        raise InputError("give --form, or --target with --factor, or --output with --input.")
    target = _inside_study(path)
    entry, needs = dataset_entry(table, target.as_posix(), origin, options, law)
    entries: dict[Kind[Any], dict[str, Any]] = {datasets.KIND: entry}
    short = {column: key for key, column in entry["columns"].items() if isinstance(column, str)}
    response, *others = (
        short.get(table.find(given), given) if given else ""
        for given in [purpose.response, *purpose.factors, *purpose.inputs]
    )
    if law or purpose.factors:
        entries[correlations.KIND] = {"dataset": name} | (
            {"form": purpose.form} if law else {"response": response, "factors": inline(others)}
        )
    elif purpose.inputs:
        entries |= {
            plants.KIND: {"dataset": name, "inputs": inline(others), "output": response},
            loops.KIND: {"plant": name},
        }
        needs.append(
            f"the actuator's `limits`, in {loops.KIND.file}; without them, its range in the log is used"
        )
        if table.time is None:
            needs.append(f"a `sample_time`, in {plants.KIND.file}")
    else:
        forms = [
            key
            for key, form in catalogue().items()
            if form.response in (found := _matched(table, form))
            and len(found) > max(1, len(form.variables) - 2)
        ]
        hint = f"; its columns suit the forms {', '.join(forms)}" if forms else ""
        needs.append(f"an entry in {correlations.KIND.file} or {plants.KIND.file} that uses it{hint}")
    texts = {kind.file: _with_entry(kind, name, content) for kind, content in entries.items()}
    if not target.exists():
        with replacing(target) as scratch:
            shutil.copyfile(path, scratch)
    for file, text in texts.items():
        rewrite(Path(file), text)
    return table, list(texts), needs


def _with_entry(kind: Kind[Any], name: str, entry: dict[str, Any]) -> str:
    document = editable(Path(kind.file))
    if document.get(kind.name) is None:
        document[kind.name] = CommentedMap()
    entries = document[kind.name]
    if name.lower() in (str(key).lower() for key in entries):
        raise InputError(f"{kind.file}: already has '{name}'. Choose another with --name.")
    entries.fa.set_block_style()
    entries[name] = entry
    return yaml_text(document)
