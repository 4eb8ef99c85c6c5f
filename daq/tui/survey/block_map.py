"""The block as a map of flows. Each class has its own sign, so that it reads without colour."""

import bisect
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from rich.text import Text
from textual.widget import Widget

from analysis.messages import _
from analysis.sampling import Position
from daq.results.display import number

_BOUNDS_PCT = (75, 90, 110, 125)  # of the mean flow
_CLASSES = (
    ("▼", "black on #e08214"),
    ("-", "black on #fdd9a0"),
    ("o", "black on #a6dba0"),
    ("+", "black on #a8cfe8"),
    ("▲", "white on #2166ac"),
)
_PLUGGED, _MISSING, _TO_DO = ("X", "bold white on #b2182b"), ("?", ""), ("·", "dim")
_LABEL_WIDTH = 4
_SAMPLE_CELL_WIDTH = 15


def _window(length: int, size: int, centre: int) -> range:
    """Return the `size` places out of `length` that keep `centre` in view."""
    start = max(0, min(centre - size // 2, length - size))
    return range(start, min(length, start + max(1, size)))


class BlockMapView(Widget):
    """A row for each lateral visited. Only what fits is drawn, so a large block is as quick."""

    def __init__(self, positions: Sequence[Position], census: bool) -> None:
        super().__init__()
        self._census = census
        self._emitters: dict[int, list[int]] = defaultdict(list)
        for lateral, emitter in sorted(positions):
            self._emitters[lateral].append(emitter)
        self._laterals = list(self._emitters)
        self._flows_lph = np.empty((0, 0))
        self._mean_lph = math.nan
        self._missing: set[Position] = set()
        self._cursor: Position | None = None
        self._centre = positions[0]

    @property
    def lines_wanted(self) -> int:
        """The laterals and the legend, and for a census the ruler."""
        return len(self._laterals) + 1 + self._census

    def show_flows(self, flows_lph: object, mean_lph: float, missing: set[Position]) -> None:
        self._flows_lph, self._mean_lph, self._missing = np.asarray(flows_lph), mean_lph, missing
        self.refresh()

    def show_cursor(self, cursor: Position | None) -> None:
        self._cursor, self._centre = cursor, cursor or self._centre
        self.refresh()

    def neighbour(self, down: int, right: int) -> Position:
        """Return the emitter of the survey that lies next to the cursor in a direction."""
        row, column = self._place()
        lateral = self._laterals[max(0, min(row + down, len(self._laterals) - 1))]
        emitters = self._emitters[lateral]
        return lateral, emitters[max(0, min(column + right, len(emitters) - 1))]

    def _place(self) -> tuple[int, int]:
        lateral, emitter = self._centre
        return self._laterals.index(lateral), bisect.bisect_left(self._emitters[lateral], emitter)

    def render(self) -> Text:
        row, column = self._place()
        cell_width = 2 if self._census else _SAMPLE_CELL_WIDTH
        longest = max(map(len, self._emitters.values()))
        columns = _window(longest, (self.size.width - _LABEL_WIDTH - 2) // cell_width, column)
        rows = _window(len(self._laterals), self.size.height - 1 - self._census, row)
        lines = [self._row(self._laterals[i], columns) for i in rows]
        if self._census:
            marks = "".join(f"{place + 1:<10}" for place in columns[:-1:5])
            lines.insert(0, Text(f"{'':{_LABEL_WIDTH}} {marks}".rstrip(), "dim"))
        return Text("\n", no_wrap=True, overflow="crop").join([*lines, _legend()])

    def _row(self, lateral: int, columns: range) -> Text:
        emitters = self._emitters[lateral]
        line = Text().append(f"{lateral:>{_LABEL_WIDTH - 1}}" + ("«" if columns.start else " "), "dim")
        behind = False  # the cursor is on the cell before
        for emitter in emitters[columns.start : columns.stop]:
            here = (lateral, emitter) == self._cursor
            flow_lph = self._flows_lph[lateral - 1, emitter - 1] if self._flows_lph.size else math.nan
            sign, style = self._sign(flow_lph, (lateral, emitter))
            if self._census:
                line.append("[" if here else "]" if behind else " ", "bold")
            else:
                line.append(f"{emitter:>4}", "dim").append("[" if here else " ", "bold")
                sign = f"{sign} {'' if math.isnan(flow_lph) else number(float(flow_lph), 'L/h'):>7}"
            line.append(sign, f"{style} bold reverse".replace("dim", "") if here else style)
            if not self._census:
                line.append("]" if here else " ", "bold")
            behind = here and self._census
        return line.append("]" if behind else " ", "bold").append("»" * (len(emitters) > columns.stop), "dim")

    def _sign(self, flow_lph: float, place: Position) -> tuple[str, str]:
        if math.isnan(flow_lph):
            return _MISSING if place in self._missing else _TO_DO
        return _CLASSES[bisect.bisect(_BOUNDS_PCT, 100 * flow_lph / self._mean_lph)] if flow_lph else _PLUGGED


def _legend() -> Text:
    low, below, above, high = _BOUNDS_PCT
    meanings = (f"<{low}", f"<{below}", f"{below}-{above}", f">{above}", _(">{limit} % of mean", limit=high))
    legend = Text()
    for (sign, style), meaning in zip(
        (*_CLASSES, _PLUGGED, _MISSING), (*meanings, _("plugged"), _("missing")), strict=True
    ):
        legend.append(sign, style).append(f" {meaning}  ", "dim")
    return legend
