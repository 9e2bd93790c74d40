"""docs/study-files.md gives every key of a study, with its true default and a valid example."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Annotated, get_args

from pydantic import BaseModel, TypeAdapter
from pydantic_core import to_jsonable_python
from ruamel.yaml import YAML
from support import ROOT

from coolfit.study.base.study import Params
from coolfit.study.files.loading import load_study
from coolfit.study.gate.bounds import Bound
from coolfit.study.kinds.listing import KINDS

PAGE = (ROOT / "docs/study-files.md").read_text(encoding="utf-8")
TOP_KEYS = {"params": Params, "bounds": Bound, **{name: kind.entry for name, kind in KINDS.items()}}
yaml = YAML(typ="safe")


def keys_in(annotation, path):
    """Each key that a value of this type may hold, at any depth: its parent's path, name, model and field."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            key = field.alias or name
            yield path, key, annotation, field
            yield from keys_in(field.annotation, f"{path}.{key}")
    for inner in get_args(annotation):
        yield from keys_in(inner, path)


def rows():
    """Of the tables under a line such as "Keys of `loops.NAME.guard`:", once for each path in that line."""
    for places, table in re.findall(r"^Keys of (.*):\n\n\| Key .*\n.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE):
        for place in re.findall(r"`(.*?)`", places):
            for line in table.splitlines():
                key, _meaning, default, example = line.strip("| ").split(" | ")
                yield re.sub(r"\.[A-Z]+", "", place), key.strip("`"), default, example.strip("`")


def is_true_default(stated, field):
    """A default that is a value opens its cell as code. One that is absent or empty is told in words."""
    if field.is_required() or stated == "Required":
        return field.is_required() and stated == "Required"
    value = re.match(r"`(.*?)`", stated)
    if isinstance(field.default, BaseModel) or field.default in (None, "", (), [], {}):
        return not value
    return bool(value) and yaml.load(value[1]) == to_jsonable_python(field.default)


def test_every_key_has_its_default_and_a_valid_example():
    found = (each for top, annotation in TOP_KEYS.items() for each in keys_in(annotation, top))
    fields = {(path, key): (model, field) for path, key, model, field in found}
    # A model that serves in several places, as a fluid does, is described in one.
    missing = {(model, key) for (_, key), (model, _) in fields.items()}
    for path, key, default, example in rows():
        model, field = fields[path, key]
        missing.discard((model, key))
        assert is_true_default(default, field), f"{path}.{key} has the default {field.default!r}"
        value = yaml.load(f"{key}: {example}")[key]
        TypeAdapter(Annotated[field.annotation, None, *field.metadata]).validate_python(value)
    assert not missing


def test_the_entries_make_one_valid_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = defaultdict(dict)
    for file, text in re.findall(r"```yaml (\S+)\n(.*?)```", PAGE, re.DOTALL):
        for top, content in yaml.load(text).items():
            files[file][top] = files[file][top] | content if top in files[file] else content
    Path("pipeline").mkdir()
    for file, content in files.items():
        writer = YAML()  # Unlike the safe one, it keeps the entries in order.
        writer.dump(content, Path(file))
    study = load_study()
    assert {kind for kind, entries in study.entries.items() if entries} == set(KINDS)
