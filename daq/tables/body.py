"""Picks the rows that hold measurements, and says which it left out."""

import math
import re
from collections.abc import Sequence

from analysis.errors import InputError
from analysis.messages import _
from daq.tables.numbers import looks_measured, value_with
from daq.tables.sheet import Cell, Sheet, cell_text, listed, shortened
from daq.tables.vocabulary import EXCLUDED, NO, SIMULATED, SOURCE, fold, is_missing, is_summary


def data_rows(
    sheet: Sheet, first_row: int, data_row: int, numeric: Sequence[int], notes: list[str]
) -> list[int]:
    """Return the rows of data. `numeric` are the columns in which numbers are expected."""
    filled = sheet.filled_rows()
    if titles := [row + 1 for row in filled if row < first_row]:
        notes.append(_("Skipped the rows above the table: {rows}.", rows=listed(titles)))
    header = sheet.rows[first_row:data_row]
    below = [row for row in filled if row >= data_row]
    rows, skipped = [], {}
    for row in below:
        cells = sheet.rows[row]
        if cells in header or _is_comment(cells) or _is_summary_row(cells, numeric):
            skipped[row] = _label(cells)
        else:
            rows.append(row)
    while len(rows) > 1 and _is_footnote(sheet, rows[-1], numeric):
        skipped[rows[-1]] = _label(sheet.rows[rows.pop()])
    if skipped:
        described = [f'{row + 1} ("{shortened(text)}")' for row, text in sorted(skipped.items())]
        notes.append(_("Skipped the rows that are not measurements: {rows}.", rows=listed(described)))
    if len(set(numeric)) == 1 and rows and (blank := sorted(set(range(rows[0], rows[-1])) - set(filled))):
        notes.append(_("Skipped the empty rows: {rows}.", rows=listed([row + 1 for row in blank])))
    if _closes_unlabelled(sheet, rows, numeric):
        notes.append(
            _("Skipped row {row}: it is the total or the mean of the rows above.", row=rows.pop() + 1)
        )
    return rows


def _label(cells: list[Cell]) -> Cell:
    return next(cell for cell in cells if cell != "")


def _is_comment(cells: list[Cell]) -> bool:
    """A comment starts with #, but so do "#3" and a spreadsheet's "#DIV/0!"."""
    return (
        isinstance(cells[0], str)
        and bool(re.match(r"#(?:\s+\D|#|$|[a-z])", cells[0]))
        and not is_missing(cells[0])
    )


def _is_summary_row(cells: list[Cell], numeric: Sequence[int]) -> bool:
    """Look for a word such as "Mean" before the numbers. After them it would be a remark."""
    for column, cell in enumerate(cells):
        if isinstance(cell, str) and cell[:1].isalpha() and is_summary(cell):
            return True
        if column >= min(numeric, default=0) and looks_measured(cell):
            return False
    return False


def _is_footnote(sheet: Sheet, row: int, numeric: Sequence[int]) -> bool:
    """A closing line of words. One word where a number belongs ("plugged") is not waved through."""
    cells = sheet.rows[row]
    label = _label(cells)
    if looks_measured(label) or is_missing(label):
        return False
    apart = not any(cell != "" for cell in sheet.rows[row - 1])
    sentence = len(str(label).split()) > 2 or ":" in str(label)
    if any(looks_measured(sheet.cell(row, column)) for column in numeric):
        return str(label).endswith(":")
    return sentence or (apart and len(cells) - cells.count("") == 1)


def _closes_unlabelled(sheet: Sheet, rows: list[int], numeric: Sequence[int]) -> bool:
    """Tell whether the last row, which stands apart or lacks a label, is the sum or mean of the others."""
    if not 3 < len(rows) < 10_000:
        return False
    *above, last = rows
    unlabelled = any(
        sheet.cell(last, column) == "" and all(sheet.cell(row, column) != "" for row in above)
        for column in range(max(numeric, default=0))
    )
    apart = last - above[-1] > 1 and above[-1] - above[0] == len(above) - 1
    columns = [column for column in numeric if sheet.cell(last, column) != ""]
    if not columns or not (unlabelled or apart):
        return False
    return all(
        _sums_up([sheet.cell(row, column) for row in above], sheet.cell(last, column)) for column in columns
    )


def _sums_up(cells: list[Cell], last: Cell) -> bool:
    for mark in ".,":
        *values, closing = (c if isinstance(c, float) else value_with(str(c), mark) for c in [*cells, last])
        numbers = [value for value in values if value is not None]
        if closing is not None and len(set(numbers)) > 1:
            rounding = 0.51 * 10.0 ** -len(cell_text(last).replace(",", ".").partition(".")[2])
            total = sum(numbers)
            if any(math.isclose(closing, x, abs_tol=rounding) for x in (total, total / len(numbers))):
                return True
    return False


def check_widths(sheet: Sheet, rows: Sequence[int], headers: Sequence[str], header_row: int) -> None:
    """Refuse a row that a decimal comma has split into more cells than there are headers."""
    if sheet.delimiter not in (",", " ") or not any(headers):
        return
    width = len(sheet.rows[header_row])
    for row in rows:
        cells = sheet.rows[row]
        if len(cells) > width and any(map(looks_measured, cells[width:])):
            raise InputError(
                _(
                    "{file}, row {row} has {count} cells under {width} headers. If a decimal comma has split "
                    "a number, put it in quotes or save the file with semicolons between the columns.",
                    file=sheet.title,
                    row=row + 1,
                    count=len(cells),
                    width=width,
                )
            )


def excluded_rows(sheet: Sheet, rows: Sequence[int], headers: Sequence[str], notes: list[str]) -> set[int]:
    """Return the rows marked in a column "excluded", as an export marks them."""
    columns = [column for column, header in enumerate(headers) if fold(header) in EXCLUDED]
    marks = ((row, sheet.cell(row, column)) for column in columns for row in rows)
    marked = {row for row, mark in marks if not is_missing(mark) and fold(cell_text(mark)) not in NO}
    if marked:
        notes.append(
            _("Left out the rows marked as excluded: {rows}.", rows=listed([r + 1 for r in sorted(marked)]))
        )
    return marked


def says_simulated(sheet: Sheet, first_row: int, rows: Sequence[int], headers: Sequence[str]) -> bool:
    """Tell whether a title, or a column "source", labels the data as simulated."""
    columns = [column for column, header in enumerate(headers) if fold(header) in SOURCE]
    labels = {cell for cells in sheet.rows[:first_row] for cell in cells}
    labels.update(sheet.cell(row, column) for column in columns for row in rows)
    # "Observed and simulated flows" is the title of a comparison with a model.
    texts = [fold(cell_text(label)) for label in labels]
    return any(SIMULATED.search(text) and not re.search(r"observ|measured|medid", text) for text in texts)
