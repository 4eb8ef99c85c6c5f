"""The stored runs."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import DataTable, Static

from analysis.errors import InputError
from analysis.messages import N_, _
from daq.engine import launch
from daq.evaluation.comparison import compare_runs
from daq.records import Run
from daq.results.model import Result
from daq.results.runs import can_resume, runs_table
from daq.results.text import literal
from daq.store import Store
from daq.tui.dialogs import AskText
from daq.tui.page import Keys, Page
from daq.tui.result_page import ResultPage, open_run


class Browser(Page):
    """With `unfinished`, lists only what can be resumed, and Enter resumes."""

    BINDINGS: ClassVar[Keys] = [
        Binding("enter", "open", N_("Open"), priority=True),
        Binding("c", "resume", N_("Resume")),
        Binding("p", "replay", N_("Replay")),
        Binding("space", "mark", N_("Mark"), key_display="␣"),
        Binding("m", "compare", N_("Compare")),
        Binding("e", "export", N_("Export")),
    ]

    def __init__(self, unfinished: bool = False) -> None:
        super().__init__(_("Resume a run") if unfinished else _("Runs"))
        self._unfinished = unfinished
        self._runs: Sequence[Run] = ()
        self._marked: set[int] = set()
        self._table: DataTable[object] = DataTable(cursor_type="row")
        self._empty = Static()

    def body(self) -> ComposeResult:
        yield self._empty
        yield self._table

    def on_screen_resume(self) -> None:
        self.attempt(self._load, self._fill)

    def _load(self) -> list[Run]:
        if not self.app.database.exists():
            return []
        with Store(self.app.database) as store:
            return [run for run in reversed(store.runs()) if can_resume(run) or not self._unfinished]

    def _fill(self, runs: Sequence[Run]) -> None:
        self._runs, listing, row = runs, runs_table(runs), self._table.cursor_row
        self._empty.update(literal(_("There are no such runs in {path}.", path=self.app.database)))
        self._empty.display = not runs
        rows = [
            [literal(str(cell)) for cell in (f"{'*' if run_id in self._marked else ' '}{run_id}", *cells)]
            for run_id, *cells in listing.rows
        ]
        self._table.clear(columns=True)
        for place, column in enumerate(listing.columns):
            # Left to itself, the table measures its cells later, and keeps what it drew before that, cut.
            label = literal(column.label)
            width = max(text.cell_len for text in (label, *(row[place] for row in rows)))
            self._table.add_column(label, width=width)
        self._table.add_rows(rows)
        self._table.move_cursor(row=row)
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return bool(self._runs) or action not in ("open", "resume", "replay", "mark", "compare", "export")

    @property
    def _current(self) -> Run:
        return self._runs[self._table.cursor_row]

    @on(DataTable.RowSelected)
    def action_open(self) -> None:
        if self._unfinished:
            self.action_resume()
        else:
            open_run(self, self._current.id)

    def action_resume(self) -> None:
        name = str(self._current.id)
        self.app.begin(self, lambda: launch.resume(name, self.app.database))

    def action_replay(self) -> None:
        run = self._current
        if run.recording:
            self.app.begin(self, lambda: launch.replay(Path(run.recording or ""), self.app.database, 10.0))
        else:
            self.show_error(_("Run {id} came from a table, so it has no recording.", id=run.id))

    def action_mark(self) -> None:
        self._marked ^= {self._current.id}
        self._fill(self._runs)

    def action_compare(self) -> None:
        def compare() -> Result:
            if len(self._marked) < 2:
                raise InputError(_("Mark two or more runs with the space bar first."))
            with Store(self.app.database) as store:
                return compare_runs([store.run(run_id) for run_id in sorted(self._marked)])

        self.attempt(compare, lambda result: self.cover_with(ResultPage(result)))

    def action_export(self) -> None:
        run_id = self._current.id

        def export(name: str) -> list[Path]:
            from daq.export import export_run

            with Store(self.app.database) as store:
                return export_run(store, store.run(run_id), Path(name))

        dialog = AskText(_("File to export to (.xlsx, .csv or .json):"), f"run-{run_id}.xlsx")
        self.ask(dialog, lambda name: self.write_file(lambda: export(name)))
