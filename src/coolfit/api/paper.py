"""The verb that writes a result's figures and tables as files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from coolfit.api.keywords import verb
from coolfit.api.showing import section_of
from coolfit.core.display import Plotted
from coolfit.core.errors import InputError

Format = Literal["pdf", "png", "svg"]


@verb()
def export(
    result: Plotted,
    folder: str | os.PathLike[str],
    *,
    name: str | None = None,
    formats: Format | Sequence[Format] = "pdf",
    width: str = "single",
) -> list[Path]:
    """Write a result's figures and tables for a paper.

    Each figure comes with its data as CSV. Each table is a LaTeX file, and all are in `tables.xlsx`.

    Parameters
    ----------
    result : any result
        What `read`, `fit`, `identify`, `tune` or another verb returned.
    folder : str or path
        Where to write. It is made if need be, and files of the same names are replaced.
    name : str, optional
        What each file's name starts with. By default it is the kind of result, such as "fit".
    formats : {"pdf", "png", "svg"} or a list of them, default "pdf"
        Of the figures. A PNG has 600 dots an inch.
    width : str, default "single"
        Of the figures: "single" (90 mm), "double" (190 mm), or a length such as "3.25 in".

    Returns
    -------
    list of pathlib.Path
        The files written.

    Raises
    ------
    InputError
        If `result` is not one of coolfit's, the format or width is unknown, or a file cannot be written.

    Examples
    --------
    >>> import tempfile, coolfit
    >>> simulated = coolfit.read({"Time [s]": [0, 1, 2, 3, 4], "Wall [degC]": [20.0, 24.1, 26.3, 27.8, 28.5]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     written = coolfit.export(simulated, folder, formats="svg")
    >>> sorted({path.suffix for path in written})
    ['.csv', '.svg', '.tex', '.xlsx']
    """
    from coolfit.reporting.paper import paper_files, write_files

    if (section := section_of(result)) is None:
        raise InputError(f"cannot export a {type(result).__name__}. Give a result, such as a Fit.")
    sections = {name or type(result).__name__.lower(): section}
    files = paper_files(sections, [formats] if isinstance(formats, str) else formats, width)
    return write_files(files, Path(folder))
