"""Finds the row of headers among titles, notes and data."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from analysis.errors import InputError
from analysis.messages import _
from daq.tables.headers import any_unit
from daq.tables.layout import Layout, Request, assign
from daq.tables.numbers import is_number, looks_measured
from daq.tables.sheet import Cell, Sheet, cell_text
from daq.tables.times import time_format
from daq.tables.vocabulary import fold, is_missing, is_summary

_SEARCHED_ROWS = 100
_SAMPLE_ROWS = 1000


def find_layout(sheet: Sheet, request: Request) -> Layout:
    """Try each row near the top as the headers, and keep the one that explains the table best."""
    rows = sheet.filled_rows()[: _SEARCHED_ROWS + _SAMPLE_ROWS]
    width = max(len(sheet.rows[row]) for row in rows)
    last_filled = {c: row for row in rows for c, cell in enumerate(sheet.rows[row]) if cell != ""}
    ranked = []
    for first, data, headers in _candidates(sheet, rows, request.options.header_row):
        filled = {column for column, row in last_filled.items() if row >= data}
        layout = assign(headers + [""] * (width - len(headers)), filled, request)
        layout.first_row, layout.data_row = first, data
        below = next((sheet.rows[row] for row in rows if row >= data), [])
        if _is_possible(layout, sheet) or request.options.header_row is not None:
            above = [sheet.rows[row] for row in rows[:_SEARCHED_ROWS] if row < first]
            ranked.append((_rank(layout, above, below, request), layout))
    if not ranked:
        return assign([""] * width, set(), request)
    return max(ranked, key=lambda item: item[0])[1]


def check_header_row(sheet: Sheet, given: int | None) -> None:
    """Refuse a --header-row with nothing below it."""
    if given is not None and given > sheet.filled_rows()[-1]:
        raise InputError(
            _("{file} has no data below row {row}. Check --header-row.", file=sheet.title, row=given)
        )


def _candidates(sheet: Sheet, rows: list[int], given: int | None) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the first row of the headers, the first row after them, and their texts."""
    check_header_row(sheet, given)
    if not given:
        start = next((row for row in rows if _is_data(sheet.rows[row])), rows[0])
        above = [sheet.rows[row] for row in rows if row < start]
        # Numbers under a header are not bare: a column "Volume" must not pass for flows.
        if (
            given == 0
            or not above
            or not _covers(above[-1], sheet.rows[start])
            or any(map(looks_measured, above[-1]))
        ):
            yield start, start, []
    for row in rows[:_SEARCHED_ROWS] if given is None else [given - 1] if given else []:
        top = [cell_text(cell) for cell in sheet.rows[row]]
        below = [cell_text(cell) for cell in sheet.rows[row + 1]] if row + 1 < len(sheet.rows) else []
        if _is_unit_row(below):
            yield row, row + 2, _with_units(top, below)
            continue
        if not _is_unit_row(top) or not row or not any(sheet.rows[row - 1]):
            yield row, row + 1, top
        if _spans(top, below):
            yield row, row + 2, _stacked(top, below)
        elif sum(map(bool, top)) == 2 and top[0] and _heads_numbers(below):
            yield row, row + 2, [top[0], *below[1:]]


def _is_unit_row(texts: list[str]) -> bool:
    """Tell whether a row holds only units."""
    units = [text.strip("()[]") for text in texts if not is_missing(text.strip("()[]"))]
    return bool(units) and all(any_unit(text) or time_format(text) or text in ("#", "nº") for text in units)


def _spans(top: list[str], below: list[str]) -> bool:
    """Tell whether `top` may hold headers that each stand over several of `below`, as merged cells do."""
    if not any(top[1:]) or sum(map(bool, below)) < 2 or any(map(is_number, top)):
        return False
    numbers = [text for text in below if is_number(text)]
    return not numbers or (not below[0] and numbers[:2] == ["1", "2"])


def _heads_numbers(below: list[str]) -> bool:
    """Tell the 5, 10, 15 under a merged "Pressure", which have nothing beside them, from a row of data."""
    return len(below) > 3 and not below[0] and all(map(is_number, below[1:4]))


def _with_units(top: list[str], units: list[str]) -> list[str]:
    """Join headers to their units. A merged header goes on over units of its kind, such as min and s."""
    headers, name, kind = [], "", None
    for upper, lower in zip_longest(top, units, fillvalue=""):
        unit = any_unit(lower.strip("()[]"))
        name = upper or (name if unit and unit.kind == kind else "")
        kind = unit.kind if unit else None
        headers.append(f"{name} ({lower.strip('()[]')})".strip() if lower else name)
    return headers


def _stacked(top: list[str], below: list[str]) -> list[str]:
    headers, above = [], ""
    for upper, lower in zip_longest(top, below, fillvalue=""):
        above = upper or (above if lower else "")
        headers.append(lower if above == lower or is_summary(lower) else f"{above} {lower}".strip())
    return headers


def _is_data(cells: list[Cell]) -> bool:
    """Tell a row of values from a title or a "Date: ..." line."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return any(map(looks_measured, filled)) and not str(filled[0]).endswith(":")


def _is_possible(layout: Layout, sheet: Sheet) -> bool:
    """Numbers are headers only over the columns of a wide table, beside a header that was recognised."""
    numeric = [c for c, header in enumerate(layout.headers) if looks_measured(header)]
    if not numeric:
        return True
    used = {column for columns in layout.columns.values() for column in columns}
    if layout.label:
        worded = not any(is_number(layout.headers[column]) for column in numeric)
        return used.issuperset(numeric) and (worded or len(layout.columns) > 1)
    return not used.intersection(numeric) and 2 * len(numeric) < sum(map(bool, layout.headers))


def _covers(headers: Sequence[Cell], below: list[Cell]) -> bool:
    """Tell headers from a title: they stand over all the columns, or all but one."""
    width, needed = (sum(cell != "" for cell in cells) for cells in (headers, below))
    return width >= needed or (width > 1 and width + 1 >= needed)


def _rank(layout: Layout, above: list[list[Cell]], below: list[Cell], request: Request) -> tuple[float, ...]:
    """Return how well a layout explains the table; the earlier items count for more."""
    complete, covers, over_data = not layout.missing(), _covers(layout.headers, below), _is_data(below)
    numeric = [
        c for name in layout.needed if not request.field(name).text for c in layout.columns.get(name, ())
    ]
    fed = bool(numeric) and all(
        c >= len(below) or looks_measured(below[c]) or is_missing(below[c]) for c in numeric
    )
    two_rows = layout.data_row - layout.first_row == 2
    return (
        complete and two_rows and fed and bool(layout.label) and not layout.guessed,
        layout.is_exact() and covers and (not request.options.columns or _is_named(layout, request)),
        not any(all(is_number(cell) for cell in cells if cell != "") for cells in above),
        over_data and complete and covers,
        over_data and complete and not any(layout.headers),
        fed,
        over_data and covers,
        sum(bool(layout.headers[columns[0]]) for columns in layout.columns.values()),
        sum(bool(match.unit) for match in layout.matches.values()),
        sum(map(bool, layout.headers)),
        not two_rows,
    )


def _is_named(layout: Layout, request: Request) -> bool:
    """A flag that gives a letter fits any row; only one that gives a header points at the headers."""
    words = {fold(header) for header in layout.headers}
    return all(fold(text) in words and not text.isdecimal() for text in request.options.columns.values())
