"""Lets results show themselves in a notebook, without their folders knowing how pages are made."""

from collections.abc import Callable

renderers: list[Callable[[object], str | None]] = []


class Shown:
    def _repr_html_(self) -> str | None:
        return renderers[-1](self) if renderers else None
