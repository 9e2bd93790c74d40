"""A study's metrics as they are now, and as git holds them."""

import io
import json
import subprocess
from dataclasses import dataclass, replace

from coolfit.core.errors import InputError, counted, listed
from coolfit.core.records import Findings, warning
from coolfit.core.storage import check_version, read_json
from coolfit.study.base import layout
from coolfit.study.base.metrics import Metrics

UNCOMMITTED = "uncommitted"
_FILE = layout.METRICS.as_posix()


@dataclass(frozen=True)
class Revision:
    """One version of the results. `name` is git's short hash, or what the user called it."""

    name: str
    metrics: Metrics
    commit: str | None = None
    date: str | None = None
    subject: str = ""


def current_metrics() -> Metrics:
    if not layout.METRICS.is_file():
        raise InputError(f"{_FILE} is missing. Run the study with `coolfit run`.")
    metrics = read_json(layout.METRICS)
    check_version(metrics.get("format_version"), layout.METRICS)
    return metrics


def _run_git(*arguments: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    try:
        return subprocess.run(["git", *arguments], input=given, capture_output=True, check=False)
    except OSError:
        raise InputError("comparing with a revision needs git. Install it.") from None


def _git(*arguments: str, given: bytes = b"") -> bytes:
    done = _run_git(*arguments, given=given)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").partition("\n")[0].removeprefix("fatal: ")
        raise InputError(
            f"git cannot read this folder's revisions: {cause}. Run this in a study's folder, within a git "
            "repository; `git init` starts one."
        )
    return done.stdout


def _commit_of(revision: str) -> str | None:
    done = _run_git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}")
    return None if done.returncode else done.stdout.decode().strip()


def _files_at(commits: list[str]) -> list[bytes | None]:
    """The metrics file of each commit that has one, all read by one process."""
    # With ./ the path starts at the study's folder, which need not be the repository's top.
    wanted = "".join(f"{commit}:./{_FILE}\n" for commit in commits)
    stream = io.BytesIO(_git("cat-file", "--batch", given=wanted.encode()))
    files: list[bytes | None] = []
    for _ in commits:
        size = stream.readline().split()[-1]  # Or the word "missing".
        files.append(stream.read(int(size) + 1) if size.isdigit() else None)
    return files


def _parsed(text: bytes | None) -> Metrics:
    """The error is a sentence without its subject, which is the file."""
    if text is None:
        raise InputError("is missing")
    try:
        metrics = json.loads(text)
    except (ValueError, RecursionError):
        metrics = None
    if not isinstance(metrics, dict) or not isinstance(metrics.get("format_version"), int):
        raise InputError("is damaged, or is not coolfit's")
    try:
        check_version(metrics["format_version"], _FILE)
    except InputError:
        raise InputError(
            f"has format version {metrics['format_version']}, which needs a later coolfit"
        ) from None
    return metrics


def metrics_at(revision: str) -> Metrics | None:
    """None if the revision exists but holds no metrics."""
    if (commit := _commit_of(revision)) is None:
        raise InputError(
            f"'{revision}' is not a git revision here. Check its name, and that it has been fetched."
        )
    (text,) = _files_at([commit])
    try:
        return None if text is None else _parsed(text)
    except InputError as error:
        raise InputError(f"{_FILE} at '{revision}' {error}. Choose another revision.") from None


def _commits() -> list[Revision]:
    """Those that changed the metrics, oldest first and not yet read. A merge stands for its whole branch."""
    if _commit_of("HEAD") is None:
        return []
    # Unlike `git log`, this does not depend on the user's settings.
    options = ("--first-parent", "--reverse", "--encoding=UTF-8", "--format=%H %h %cd %s", "--date=short")
    lines = _git("rev-list", *options, "HEAD", "--", _FILE).decode(errors="replace").split("\n")
    fields = (line.split(" ", 3) for line in lines[1::2])  # Each comes after a line of git's own.
    return [Revision(short, {}, commit, date, subject) for commit, short, date, subject in fields]


def _uncommitted_file(committed: bytes | None) -> bytes | None:
    if not layout.METRICS.is_file():
        return None
    text = layout.METRICS.read_bytes()
    # Git may have changed the line endings.
    return None if committed is not None and text.split() == committed.split() else text


def _readable(files: list[tuple[Revision, bytes | None]]) -> tuple[list[Revision], Findings]:
    revisions: list[Revision] = []
    skipped: dict[str, list[str]] = {}
    for revision, text in files:
        try:
            revisions.append(replace(revision, metrics=_parsed(text)))
        except InputError as error:
            skipped.setdefault(str(error), []).append(revision.name)
    findings = [
        warning(
            "revision_skipped",
            f"Left out {counted(len(names), 'revision')} ({listed(names)}): {_FILE} {why}.",
        )
        for why, names in skipped.items()
    ]
    return revisions, tuple(findings)


def read_revisions(last: int | None = None) -> tuple[list[Revision], Findings]:
    """Each version of the metrics, or the `last` few, oldest first. Uncommitted results come at the end."""
    is_shallow = _git("rev-parse", "--is-shallow-repository").strip() == b"true"
    commits = _commits()[-last:] if last else _commits()
    texts = _files_at([str(revision.commit) for revision in commits])
    files = list(zip(commits, texts, strict=True))
    if (text := _uncommitted_file(texts[-1] if texts else None)) is not None:
        files.append((Revision(UNCOMMITTED, {}), text))
    if not files:
        raise InputError(
            f"{_FILE} is missing, and was never committed. In a study's folder, run `coolfit run`, and "
            "commit that file with each run."
        )
    revisions, findings = _readable(files[-last:] if last else files)
    if not revisions:
        causes = " ".join(finding.message for finding in findings)
        raise InputError(f"no revision can be read. {causes} Run `coolfit run`, or upgrade coolfit.")
    if is_shallow and (not last or len(files) < last):
        advice = "This clone is shallow, so earlier revisions may be missing. Run `git fetch --unshallow`."
        findings += (warning("shallow_clone", advice),)
    return revisions, findings
