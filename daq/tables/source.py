"""Opens a file, or standard input, and tells a workbook from text by its content."""

import sys
from pathlib import Path

from analysis.errors import InputError
from analysis.messages import _, system_reason
from daq.tables.request import TableOptions
from daq.tables.sheet import MAX_BYTES, Sheet, too_large
from daq.tables.text_file import read_text

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_sheets(source: str | Path, options: TableOptions) -> list[Sheet]:
    """Return the chosen sheet, or else each one that holds something."""
    origin = _("standard input") if str(source) == "-" else str(source)
    content = _content(source, origin)
    if len(content) > MAX_BYTES:
        raise too_large(origin)
    if content.startswith(_WORKBOOK_STARTS):
        from daq.tables.workbook import read_workbook

        sheets = read_workbook(content, origin, options.sheet)
    elif options.sheet is not None:
        raise InputError(_("{file} is a text file, so it has no sheets. Leave out --sheet.", file=origin))
    else:
        sheets = [read_text(content, origin, options)]
    if filled := [sheet for sheet in sheets if sheet.filled_rows()]:
        return filled
    raise InputError(_("{file} is empty.", file=sheets[0].title if len(sheets) == 1 else origin))


def _content(source: str | Path, origin: str) -> bytes:
    if str(source) == "-":
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    path = Path(source)
    try:
        if path.is_dir():
            raise InputError(_("{file} is a folder. Name a file in it.", file=origin))
        if path.stat().st_size > MAX_BYTES:
            raise too_large(origin)
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(_("{file} does not exist. Check its name and folder.", file=origin)) from None
    except OSError as error:
        raise InputError(
            _(
                "{file} cannot be read: {reason}. If another program has it open, close it there.",
                file=origin,
                reason=system_reason(error),
            )
        ) from error
