"""What a kind of entry declares. Its file, schema, DVC stages and place in the report follow from that."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from coolfit.core.errors import located
from coolfit.core.records import Findings, Spec
from coolfit.reporting.blocks import Block, Section
from coolfit.study.base.inputs import Inputs
from coolfit.study.base.metrics import Metrics
from coolfit.study.base.study import Address, Study

Entry = TypeVar("Entry", bound=Spec)


@dataclass(frozen=True, kw_only=True)
class Stage(Generic[Entry]):
    """One piece of work for each entry. It may read the first output of the stage before it."""

    name: str
    run: Callable[[Study, str, Entry], Findings]
    # What it writes, with `{name}` for the entry's: folders under reports/, or tables.
    outs: tuple[str, ...]
    # What reruns it, beside the entries that it uses: these folders or modules of coolfit, these keys of
    # params.yaml, and every key of the entry but the ignored ones.
    code: tuple[str, ...] = ()
    params: tuple[str, ...] = ()
    ignores: Collection[str] = ()
    # Loads what is slow to load. The worker calls it ahead, while it waits for something else.
    warm_up: Callable[[], object] = lambda: None

    def outputs(self, name: str) -> list[Path]:
        return [Path(out.replace("{name}", name)) for out in self.outs]


@dataclass(frozen=True)
class Reference:
    """The entry of `kind` that `key` names, if it names any. It may instead name one of `alternatives`.

    A kind that is listed later goes by its name. If `kind` has no such entry, `or_kind` is looked in.
    """

    key: str
    kind: "Kind[Any] | str"
    name: str | None
    alternatives: Callable[[], Collection[str]] = tuple
    or_kind: str | None = None


@dataclass(frozen=True)
class Part:
    """What one entry adds to the report. The headline also goes in the summary."""

    section: Section
    metrics: Metrics
    findings: Findings
    headline: Sequence[Block] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind(Generic[Entry]):
    # The top key of its file and of its metrics; and the type of one entry, which pydantic checks.
    name: str
    entry: Any
    stages: tuple[Stage[Entry], ...]
    # The heading in the report, and what goes under it.
    title: str
    report: Callable[[Study, str, Entry], Part]
    # What its part shows of the entries that use it, as JSON. The part is drawn again when that changes.
    shown_of_users: Callable[[Study, str], object] = lambda _, __: None

    # An entry can use those of the kinds listed before its own, and the earlier ones of its own. It must
    # work out again the result of one that does not run before it.
    references: Callable[[Entry], Iterable[Reference]] = lambda _: ()
    # For those that use it: the keys that they read beside its result, and why they cannot use it.
    shared_keys: Collection[str] = ()
    objection: Callable[[Entry], str | None] = lambda _: None
    # The user's files that it reads, and the origin of any data that it brings.
    inputs: Callable[[Entry], Inputs] | None = None
    own_origin: Callable[[Entry], str | None] = lambda _: None
    # The metrics with no interval that `coolfit diff` lists too.
    compared: Collection[str] = ()

    # One DVC stage of this name runs all its stages: DVC's own time grows with the square of their number.
    joined_as: str | None = None
    # Kinds that do not use each other may share a file and a plan stage. By default each has its own.
    file_stem: str | None = None
    plan_name: str | None = None

    @property
    def file(self) -> str:
        return f"pipeline/{self.file_stem or self.name}.yaml"

    @property
    def phase(self) -> str:
        return self.plan_name or self.name

    def entries(self, study: Study) -> Mapping[str, Entry]:
        return study.entries.get(self.name, {})

    def origin(self, study: Study, name: str) -> str:
        return study.origins[Address(self.name, name)]

    def at(self, name: str) -> AbstractContextManager[None]:
        """Errors inside name this entry and its file."""
        return located(f"{self.file}: {self.name}.{name}")

    def results(self, name: str) -> list[Path]:
        """What other entries may read."""
        return self.stages[-1].outputs(name)

    def reported(self, name: str) -> list[Path]:
        """What the report may read: all but the tables on the way to the results."""
        earlier = [out for stage in self.stages[:-1] for out in stage.outputs(name) if not out.suffix]
        return [*earlier, *self.results(name)]
