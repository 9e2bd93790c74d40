"""What a user can settle when a file is ambiguous."""

from typing import Literal

from pydantic import Field

from coolfit.core.records import Spec


class ReadOptions(Spec):
    encoding: str | None = Field(None, description="Text encoding, such as cp1251.")
    separator: str | None = Field(None, description="One character, 'tab' or 'space'.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="The order of a date's parts.")
    header: int | None = Field(None, ge=0, description="The line that holds the names; 0 for none.")
    part: str | None = Field(None, description="The sheet, TDMS group or MATLAB struct to read.")
