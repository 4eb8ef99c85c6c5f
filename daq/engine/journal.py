"""A run's points and events, in memory and on their way to the store."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from daq.records import WITHDRAWALS, Event, LivePoints, Point, Run, Values
from daq.results.json_form import plain
from daq.store.writer import RunWriter


class Journal:
    def __init__(self, run: Run, writer: RunWriter) -> None:
        self.writer = writer
        self.events = list(run.events)
        self.points = list(run.points)
        self._valid = {point.number: point for point in run.valid_points()}
        self._snapshot: LivePoints | None = None
        self._memo: dict[str, Any] = {}
        self._by_task: dict[str, list[int]] = defaultdict(list)
        for point in self.points:
            self._by_task[point.task].append(point.number)

    def valid_points(self) -> Sequence[Point]:
        """Return the points that count: the same object for as long as they stay the same."""
        if self._snapshot is None:
            self._snapshot = LivePoints(self._valid.values())
            self._snapshot.memo = self._memo
        return self._snapshot

    def valid_point(self, number: int) -> Point | None:
        return self._valid.get(number)

    def points_of(self, task: str) -> list[Point]:
        return [self._valid[number] for number in self._by_task.get(task, ()) if number in self._valid]

    def add_point(self, time_s: float, task: str, values: Values) -> None:
        # As it will be read back, so that a live result equals the stored run's.
        point = Point(plain(values), task, len(self.points) + 1, time_s)
        self.points.append(point)
        self._by_task[task].append(point.number)
        self._valid[point.number], self._snapshot = point, None
        self.writer.add_point(point)

    def add_event(self, event: Event) -> None:
        self.events.append(event)
        if event.kind in WITHDRAWALS and event.point is not None:
            del self._valid[event.point]
            self._snapshot = None
        self.writer.add_event(event)
