"""A result as Rich renderables, for the terminal and the TUI alike."""

import re
from collections.abc import Iterator, Sequence

from rich import box
from rich import table as rich_table
from rich.console import RenderableType
from rich.text import Text

from analysis.errors import InputError, RunError
from analysis.messages import _
from daq.results.display import figure_interval, figure_value, heading, number
from daq.results.model import Figure, Result, Table

TONE_STYLES = {"plain": "", "good": "green", "warning": "dark_orange3", "bad": "red"}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def literal(text: str, style: str = "") -> Text:
    """Wrap any text so that neither markup nor a terminal escape in it takes effect."""
    return Text(_CONTROL_CHARACTERS.sub("\ufffd", text), style=style)


def error_text(error: BaseException) -> str:
    """Return what to tell the user of any error."""
    if isinstance(error, InputError | RunError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return _(
        "dripbench met an error it did not expect: {error}. What was stored is safe. "
        "Set DRIPBENCH_DEBUG=1 and repeat the command to get details for a bug report.",
        error=repr(error),
    )


def _figure_grid(figures: Sequence[Figure]) -> rich_table.Table:
    """Lay headline numbers out one to a line."""
    grid = rich_table.Table.grid(padding=(0, 2))
    grid.add_column(overflow="fold")
    grid.add_column(justify="right", overflow="fold")
    grid.add_column(overflow="fold")
    for figure in figures:
        interval = _("(95 %: {range})", range=figure_interval(figure)) if figure.interval else ""
        remarks = Text(" ").join(
            part for part in (literal(figure.remark, TONE_STYLES[figure.tone]), literal(interval)) if part
        )
        grid.add_row(literal(figure.label), literal(figure_value(figure), "bold"), remarks)
    return grid


def _table_view(table: Table) -> rich_table.Table:
    """Lay a table out. Cells fold and are never cut, since a cut number reads as another."""
    view = rich_table.Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, column in enumerate(table.columns):
        words = any(isinstance(row[index], str) for row in table.rows)
        view.add_column(literal(heading(column)), justify="left" if words else "right", overflow="fold")
    for row in table.rows:
        cells = zip(row, table.columns, strict=True)
        view.add_row(*(literal(number(cell, column.unit, column.digits)) for cell, column in cells))
    return view


def result_view(
    result: Result, details: bool = False, after_verdict: Sequence[RenderableType] = ()
) -> Iterator[RenderableType]:
    """Yield a result's parts, the verdict first. Warnings are left to the caller."""
    yield literal(result.title, "bold")
    if result.simulated:
        yield literal(_("SIMULATED DATA: no instrument measured this."), "reverse")
    yield from map(literal, result.verdict)
    yield from after_verdict
    if result.figures:
        yield Text()
        yield _figure_grid(result.figures)
    for table in result.tables:
        if table.rows and (details or not table.long):
            yield Text()
            if table.title:
                yield literal(table.title, "bold")
            yield _table_view(table)
    if result.methods:
        yield Text()
        yield from (literal(method, "dim") for method in result.methods)
    if not details and any(table.long and table.rows for table in result.tables):
        yield literal(_("Add --details for the long tables."), "dim")
