"""Lets results show and plot themselves, without their folders knowing how pages and figures are made."""

from collections.abc import Callable
from typing import Any

# `api.showing` fills these when coolfit is first used.
renderers: list[Callable[[object], str | None]] = []
plotters: list[Callable[[object, Any, str | None], Any]] = []


class Shown:
    def _repr_html_(self) -> str | None:
        return renderers[-1](self) if renderers else None


class Plotted(Shown):
    def plot(self, ax: Any = None, *, figure: str | None = None) -> Any:
        """Draw one of this result's figures with Matplotlib, as the report does.

        Parameters
        ----------
        ax : matplotlib.axes.Axes or a sequence of them, optional
            Where to draw. A figure of several panels fills as many as there are axes, from its top. By
            default, a new pyplot figure takes all of them.
        figure : str, optional
            Which one, such as "parity". The default is the first in the report.

        Returns
        -------
        matplotlib.axes.Axes
            `ax` as it was given, or else the new figure's top axes.

        Raises
        ------
        InputError
            If the result has no such figure. The message lists those that it has.
        """
        return plotters[-1](self, ax, figure)
