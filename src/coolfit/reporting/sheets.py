"""Tables for spreadsheets, in which users' text stays text."""

from collections.abc import Iterable


def csv_text(columns: dict[str, Iterable[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    import polars as pl

    def inert(text: str) -> str:
        return "'" + text if text[:1] in "=+-@\t\r" and text else text

    frame = pl.DataFrame({inert(name): values for name, values in columns.items()}).fill_nan(None)
    return frame.with_columns(
        pl.col(pl.String, pl.Categorical).cast(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1")
    ).write_csv()
