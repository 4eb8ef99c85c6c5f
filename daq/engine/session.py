"""Runs the core against a feed: records, stores, publishes, and stops safely whatever happens."""

import math
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.errors import InputError, RunError
from analysis.messages import _
from daq.engine.core import Core
from daq.engine.feeds import Feed, ReplayFeed
from daq.engine.journal import Journal
from daq.engine.state import State
from daq.procedures.base import Procedure
from daq.records import Event, Outcome, Run
from daq.results.display import shown_unit
from daq.store import Store
from drivers.bench import Bench
from drivers.exchange import Entry, Exchange
from drivers.recording import Recorder

_COMMIT_EVERY_S = 0.1
_HISTORY_POINTS = 240
_HISTORY_SPACING_S = 0.4


class Session:
    """One sitting of one run. Views read `state` and call `submit`, `answer` and `stop` from any thread."""

    def __init__(
        self,
        run: Run,
        procedure: Procedure[Any],
        bench: Bench | None,
        feed: Feed,
        store: Store,
        recorder: Callable[[], Recorder | None],
        resumed_at_s: float | None = None,
    ) -> None:
        self.run, self.procedure, self.bench, self.feed = run, procedure, bench, feed
        self.database = store.path
        self._first = Entry(0.0, "start", {}) if resumed_at_s is None else Entry(resumed_at_s, "resume", {})
        self.error: BaseException | None = None  # what went wrong here, as opposed to in a replayed run
        self.on_change: Callable[[], None] = lambda: None  # called on the engine's thread; must not block
        self.replaying = isinstance(feed, ReplayFeed)
        with ExitStack() as files:
            files.callback(store.close)
            self._writer = store.writer(run.id)
            files.callback(self._writer.close)
            self._recorder = recorder()  # only now, when the run is known to be ours
            self._core = Core(procedure, bench, Journal(run, self._writer), feed.send)
            self._files = files.pop_all()
        self.state = State(points=run.valid_points(), events=run.events)
        self._entries: deque[tuple[str, Mapping[str, Any]]] = deque()
        self._entries_taken = 0
        self._stop: tuple[Outcome, str] | None = None
        self._wake = threading.Event()
        self._history: dict[str, deque[tuple[float, float]]] = defaultdict(
            lambda: deque(maxlen=_HISTORY_POINTS)
        )
        self._thread = threading.Thread(target=self._work, name="engine")

    def start(self) -> None:
        """Set the engine going, unless it is already."""
        if self._thread.ident is None:
            self._thread.start()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for the session to end, starting it if need be; return whether it has ended."""
        self.start()
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def submit(self, action: str, **details: Any) -> None:
        """Queue an operator's entry; docs/formats.md lists the actions. A replay takes none."""
        if not self.replaying:
            self._entries.append((action, details))
            self._wake.set()

    def answer(self, text: str) -> None:
        """Answer the prompt on show. A bare number is in the unit that the operator sees."""
        prompt = self.state.step.prompt
        unit = prompt.unit if prompt else None
        self.submit(
            "answer", text=text, **({"unit": shown_unit(unit)} if unit and shown_unit(unit) != unit else {})
        )

    def stop(self, outcome: Outcome = "stopped", reason: str = "") -> None:
        """End the run after the entries already queued. Takes no lock, so a signal handler may call it."""
        self._stop = self._stop or (outcome, reason)

    def _work(self) -> None:
        """Run to the end in this thread. It never raises: see `error`."""
        try:
            self._loop()
        except BaseException as error:
            self._fail(error)
        last = self.feed.close()  # the safe state comes before anything that could fail
        for closing in (
            lambda: self._record_end(last),
            self._commit,
            self._close_recorder,
            self._files.close,
        ):
            try:
                closing()
            except Exception as error:
                self._fail(error)
        core = self._core
        if unsafe := " ".join(filter(None, core.unsafe.values())):
            text = _("CHECK THE BENCH NOW: an output did not confirm its safe state. {why}", why=unsafe)
            self.error = self.error if self.replaying else RunError(f"{text} {core.reason}".rstrip())
        elif core.outcome == "failed" and not self.replaying:
            self.error = self.error or RunError(core.reason)
        reason = str(self.error) if self.error else core.reason
        self.state = replace(self.state, outcome="failed" if self.error else core.outcome, reason=reason)
        self.on_change()

    def _fail(self, error: BaseException) -> None:
        self.error = self.error or error
        self._core.end("failed", str(error) if isinstance(error, InputError | RunError) else repr(error))

    def _loop(self) -> None:
        core, feed, wake = self._core, self.feed, self._wake
        if not self.replaying:
            self._take(self._first)
        for text in feed.assumptions:
            core.journal.add_event(Event(0.0, "assumption", text))
        next_commit_s, waiting = 0.0, True
        while not (feed.exhausted if isinstance(feed, ReplayFeed) else core.outcome != "running"):
            if self._entries:
                wake.clear()
                self._take(Entry(feed.now_s(core.live), *self._entries.popleft()))
                self._entries_taken += 1
                next_commit_s, waiting = 0.0, True
            elif self._stop:
                core.end(*self._stop)
                return
            elif item := feed.next(core.live, wake):
                self._take(item)
                waiting = True
            elif wake.is_set():
                wake.clear()
            if waiting and core.outcome == "running" and time.perf_counter() >= next_commit_s:
                self._commit()
                next_commit_s, waiting = time.perf_counter() + _COMMIT_EVERY_S, False

    def _take(self, item: Exchange | Entry) -> None:
        try:
            if self._recorder:
                self._recorder.write(item)
        finally:
            self._core.feed(item)  # even if the recording's disk is full, the database's may not be
        for time_s, channel, value, _unit, _status, _diagnosis in self._core.live.readings:
            history = self._history[channel]
            if not history or time_s - history[-1][0] >= _HISTORY_SPACING_S:
                history.append((time_s, math.nan if value is None else value))

    def _record_end(self, last: list[Exchange]) -> None:
        core = self._core
        end = Entry(core.live.now_s, "end", {"outcome": core.outcome, "reason": core.reason})
        items: list[Exchange | Entry] = [end, *last]
        for item in items:
            core.feed(item)
        if self._recorder:
            for item in items:
                self._recorder.write(item)
            self._recorder.flush()

    def _close_recorder(self) -> None:
        if self._recorder:
            self._recorder.close()

    def _commit(self) -> None:
        """Store what has gathered, and only then show it."""
        core, live, recorded_bytes = self._core, self._core.live, 0
        if self._recorder and self.run.recording:
            if core.outcome == "running":  # at the end it is flushed already, or cannot be
                self._recorder.flush()
            recorded_bytes = Path(self.run.recording).stat().st_size
        self._writer.commit(core.outcome, recorded_bytes)
        events = core.journal.events
        self.state = State(
            time_s=live.now_s,
            task=core.agenda.current,
            done=len(core.agenda.done),
            total=len(core.agenda.tasks),
            step=live.step,
            progress=live.progress,
            detail=live.detail,
            derived=live.derived,
            latest=dict(live.latest),
            history={channel: tuple(history) for channel, history in self._history.items()},
            alarms=dict(core.watch.alarms),
            points=core.journal.valid_points(),
            events=self.state.events if len(self.state.events) == len(events) else tuple(events),
            entries=self._entries_taken,
            paused=core.paused,
        )
        self.on_change()
