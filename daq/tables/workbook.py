"""Workbooks: XLSX, XLS and ODS."""

import io
from datetime import date, datetime, time, timedelta
from pathlib import PurePath
from typing import Any

import pandas as pd

from analysis.errors import InputError
from analysis.messages import _
from daq.tables.sheet import Cell, Sheet, listed
from daq.tables.vocabulary import fold


def read_workbook(content: bytes, origin: str, wanted: str | None) -> list[Sheet]:
    """Return the sheet that was asked for, or else all."""
    with pd.ExcelFile(io.BytesIO(content), engine="calamine") as book:
        names = book.sheet_names if wanted is None else [wanted]
        return [
            Sheet(
                origin,
                [
                    [_cell(v) for v in row]
                    for row in book.parse(n, header=None, dtype=object, na_filter=False).values
                ],
                n,
            )
            for n in names
        ]


def _cell(value: Any) -> Cell:
    return (
        float(value)
        if isinstance(value, int | float)
        else value
        if isinstance(value, datetime)
        else str(value).strip()
    )
