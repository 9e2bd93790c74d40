"""Pictures and equations as SVG, in one style."""

import io
import warnings
from typing import Any

from coolfit.reporting.blocks import Picture

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, _, RED, SKY, _ = COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7")
BLACK, GREY = "#000000", "#777777"
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", ":", "-.")
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.min_exponent": 4,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "svg.hashsalt": "coolfit",
}


def literal(text: str) -> str:
    """Users' text, which Matplotlib must not read as mathematics."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")


def label_log_axes(*axes: Any) -> None:
    """Plain numbers, spaced to suit the span: Matplotlib may leave a short one with a single label."""
    from matplotlib.ticker import LogLocator, NullLocator

    for axis in axes:
        low, high = sorted(axis.get_view_interval())
        steps = (1,) if high > 100 * low else (1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 4, 5, 7)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())


def _svg(figure: Any, **options: Any) -> bytes:
    stream = io.BytesIO()
    figure.savefig(
        stream,
        format="svg",
        metadata={"Date": None, "Creator": None, "Type": None, "Format": None},
        **options,
    )
    return stream.getvalue()


def picture_svg(picture: Picture, origin: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE), warnings.catch_warnings():
        # The browser supplies the glyphs, so those missing from Matplotlib's font do no harm.
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=picture.size, layout="constrained")
        picture.draw(figure)
        if "simulated" in origin:
            figure.suptitle(origin.capitalize(), x=0.995, ha="right", color=GREY, fontsize=8)
        return _svg(figure)
