"""The errors that reach users as one message, without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and the fix."""

    status = 2


class RefusalError(RuntimeError):
    """The input is well formed, but breaks an expectation, a bound or a safety check."""

    status = 1


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any user-facing error raised inside."""
    try:
        yield
    except (InputError, RefusalError) as error:
        if str(error).startswith(str(place)):
            raise
        raise type(error)(f"{place}: {error}") from None


def unknown(kind: str, name: object, valid: Iterable[object]) -> InputError:
    """An error for a name that does not exist, with the nearest one that does."""
    names = [str(option) for option in valid]
    if not names:
        return InputError(f"unknown {kind} '{name}'; none is defined.")
    folded = {option.lower(): option for option in sorted(names)}
    nearest = folded[get_close_matches(str(name).lower(), folded, n=1, cutoff=0)[0]]
    return InputError(f"unknown {kind} '{name}'. Did you mean '{nearest}'? Valid: {listed(names, 15)}.")


def counted(count: int, noun: str) -> str:
    """'1 row', '2 rows'."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}{'es' if noun.endswith('s') else 's'}"


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    everything = list(items)
    rest = len(everything) - most
    return ", ".join(map(str, everything[:most])) + (f" and {rest} more" if rest > 0 else "")
