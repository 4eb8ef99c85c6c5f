"""The flags of every command that reads a table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.messages import _

if TYPE_CHECKING:
    from daq.tables import TableOptions

TableFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help=_('A CSV, TSV, XLSX, XLS or ODS file, or "-" for standard input.')),
]


@dataclass(frozen=True)
class TableFlags:
    """What the user may settle about a table. The reader detects the rest."""

    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help=_("The sheet of a workbook, by name or number."))
    ] = None
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=HEADER",
            help=_("Which column holds what, by header, letter or number: flow=Q2, flow=C or flow=C:F."),
        ),
    ] = None
    unit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=UNIT", help=_("The unit of a column, such as pressure=mca or time=mm:ss.")
        ),
    ] = None
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help=_("The decimal mark of the file."))
    ] = None
    delimiter: Annotated[
        str | None, typer.Option(metavar="comma|semicolon|tab|space", help=_("What separates the columns."))
    ] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help=_("The encoding of a text file, such as cp850."))
    ] = None
    header_row: Annotated[
        int | None, typer.Option(metavar="N", min=0, help=_("The row of the headers; 0 if there is none."))
    ] = None

    def options(self) -> "TableOptions":
        """Return the flags as the reader takes them."""
        from daq.tables.request import TableOptions, named_values

        return TableOptions(
            sheet=self.sheet,
            columns=named_values("--column", self.column or ()),
            units=named_values("--unit", self.unit or ()),
            decimal=self.decimal,
            encoding=self.encoding,
            delimiter=self.delimiter,
            header_row=self.header_row,
        )
