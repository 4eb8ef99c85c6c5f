"""Live values: large ones to read from across the bench, and a line with every instrument's health."""

from collections.abc import Iterable, Mapping

from rich.text import Text
from textual.widgets import Digits

from analysis.messages import N_, _
from daq.results.display import number, shown_unit
from daq.results.text import literal
from drivers.bench import Channel
from drivers.reading import Reading, Status

_WORKING = Text.assemble(("✓ ", "green"))
_STATUSES = {
    Status.OVERLOAD: N_("overload"),
    Status.UNDERLOAD: N_("underload"),
    Status.EMPTY_PIPE: N_("empty pipe"),
    Status.BROKEN_LOOP: N_("broken loop"),
    Status.OUT_OF_RANGE: N_("out of range"),
    Status.BUSY: N_("busy"),
    Status.CALIBRATING: N_("calibrating"),
    Status.GARBLED: N_("garbled"),
    Status.NO_REPLY: N_("no reply"),
    Status.DISCONNECTED: N_("disconnected"),
}


def trouble(reading: Reading | None) -> str:
    """Return why there is no value, or nothing if there is one."""
    if reading is None:
        return _("waiting")
    return "" if reading.value is not None else _(_STATUSES.get(reading.status, N_("error")))


def live_number(reading: Reading | None) -> str:
    if reading is None or reading.value is None:
        return "-"
    coarse = reading.unit in ("kPa", "°C") or (reading.unit != "g" and abs(reading.value) >= 1000)
    return number(reading.value, reading.unit, 1 if coarse else 2)


class Gauge(Digits):
    def __init__(self, channel: Channel) -> None:
        super().__init__("-")
        self.channel = channel
        self.border_title = literal(f"{channel.name} ({shown_unit(channel.unit)})")
        self._remark = ""

    def show(self, reading: Reading | None, remark: str) -> None:
        if (text := live_number(reading)) != self.value:
            self.update(text)
        if (remark := trouble(reading) or remark) != self._remark:
            self._remark = remark
            self.border_subtitle = literal(remark)
            self.set_class(reading is not None and reading.value is None, "failing")


def health_marks(
    channels: Mapping[str, Channel], latest: Mapping[str, Reading], large: set[str]
) -> list[Text]:
    """Name each channel with its state, and with its value where no gauge shows it."""
    parts = []
    for name, channel in channels.items():
        reading = latest.get(name)
        if why := trouble(reading):
            parts.append(literal(f"✗ {name} {why}", "bold red" if reading else "dim"))
        elif name in large:
            parts.append(_WORKING + literal(channel.instrument))
        else:
            value = f"{live_number(reading)} {shown_unit(channel.unit)}"
            parts.append(_WORKING + literal(f"{name} {value}"))
    return parts


def packed(parts: Iterable[Text], width: int, most_lines: int) -> Text:
    """Set parts side by side, breaking lines only between them; what does not fit is left out."""
    lines: list[Text] = []
    for part in parts:
        if lines and lines[-1].cell_len + 2 + part.cell_len <= width:
            lines[-1] = Text("  ").join([lines[-1], part])
        else:
            lines.append(part)
    return Text("\n").join(lines[:most_lines])
