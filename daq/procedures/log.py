"""Logs every channel until the time is up or the operator stops."""

from collections.abc import Sequence

from analysis.messages import _
from daq.plans.log import LogPlan
from daq.procedures.base import Procedure, Task
from daq.records import Values
from daq.steps.live import Live, Steps
from daq.steps.steady import wait


class Log(Procedure[LogPlan]):
    can_reopen = True

    def tasks(self) -> Sequence[Task]:
        return ()

    def measure(self, live: Live, task: Task) -> Steps[Sequence[Values]]:
        raise LookupError(f"a log has no task {task.key}")

    def finish(self, live: Live) -> Steps[None]:
        yield from wait(live, self.plan.duration or float("inf"), _("Logging every channel."))


PROCEDURE = Log
