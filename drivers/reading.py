"""One value from one channel, or the reason why there is none."""

from enum import StrEnum
from typing import NamedTuple


class Status(StrEnum):
    """Only OK and UNSTABLE come with a value. These names are stored, so they never change."""

    OK = "ok"
    UNSTABLE = "unstable"
    OVERLOAD = "overload"
    UNDERLOAD = "underload"
    EMPTY_PIPE = "empty_pipe"
    BROKEN_LOOP = "broken_loop"
    OUT_OF_RANGE = "out_of_range"
    BUSY = "busy"
    CALIBRATING = "calibrating"
    ERROR = "error"
    GARBLED = "garbled"
    NO_REPLY = "no_reply"
    DISCONNECTED = "disconnected"


class Reading(NamedTuple):
    """A calibrated value in the program's units. `diagnosis` gives cause and remedy when there is none."""

    time_s: float  # on the run's clock
    channel: str  # <instrument>.<quantity>
    value: float | None
    unit: str
    status: Status
    diagnosis: str = ""
