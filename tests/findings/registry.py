"""The registry of finding codes, and its page."""

from functools import cache
from importlib.resources import files

from ruamel.yaml import YAML

INTRODUCTION = """# Findings

Results carry findings, each with a `code`, a `severity` and a `message`. The message names the place and the
numbers; this page gives each code's cause and cure. The terminal and the report give the code after the
message, and `--json` and `result.findings` in Python hold it too.
A script should test the code, not the message.

| Severity | Meaning |
|---|---|
| `info` | What was done, or where the result ends |
| `warning` | The result may mislead |
| `error` | The result is missing or unusable. A study's gate fails, and `tune` refuses such a model. |

A warning whose code starts with `assumed_` is carried on to the results that rest on it. The code of a
validation rule is also its key under `validate`, where an action sets its severity; `identity` and
`expectation` take theirs from their own entries. A cure names a flag or a key. For the keys, see the
[reading options](study-files.md#reading-a-file) and the [study files](study-files.md).

This page is generated from `src/coolfit/core/finding_codes.yaml` by `make generated`."""


@cache
def topics():
    text = files("coolfit.core").joinpath("finding_codes.yaml").read_text(encoding="utf-8")
    return YAML(typ="safe").load(text)


def registered():
    return {code: entry for entries in topics().values() for code, entry in entries.items()}


def _index():
    rows = [
        f"| {topic} | {', '.join(f'[`{code}`](#{code})' for code in entries)} |"
        for topic, entries in topics().items()
    ]
    return "\n".join(["| Topic | Codes |", "|---|---|", *rows])


def _section(code, severities, cause, cure):
    return f"### `{code}`\n\n*{' or '.join(severities).capitalize()}.* {cause}\n\n**Cure:** {cure}"


def page():
    parts = [INTRODUCTION, _index()]
    for topic, entries in topics().items():
        parts += [f"## {topic}", *(_section(code, **entry) for code, entry in entries.items())]
    return "\n\n".join(parts) + "\n"
