"""Writes small tables, and reads them as the commands do."""

from pathlib import Path

import xlsxwriter

from daq.tables import Field, TableOptions, Wide, read_table

FLOW = Field("flow", unit="L/h", plugged=0.0)
SURVEY = [
    FLOW,
    Field("volume", unit="mL"),
    Field("time", unit="s"),
    Field("lateral", text=True, required=False, group=True),
    Field("emitter", text=True, required=False),
]
CURVE = [Field("pressure", unit="kPa", group=True), FLOW, Field("emitter", text=True, required=False)]


def saved(content):
    """Return the path of a file with this text or these bytes; a path stays as it is."""
    if isinstance(content, Path):
        return content
    path = Path("field.csv")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(**sheets):
    """Write rows of cells; a cell given as (value, format) gets that number format."""
    with xlsxwriter.Workbook("field.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    value, style = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(r, c, value, book.add_format({"num_format": style}))
    return Path("field.xlsx")


def read(content, fields, **options):
    return read_table(saved(content), fields, TableOptions(**options))


def survey(content, **options):
    wide = Wide(("flow", "volume", "time"), label="emitter")
    one_of = [("flow",), ("volume", "time")]
    return read_table(saved(content), SURVEY, TableOptions(**options), one_of=one_of, wide=wide)


def curve(content, **options):
    return read_table(saved(content), CURVE, TableOptions(**options), wide=Wide(("flow",), label="emitter"))


def said(table):
    return "\n".join(table.assumptions)
