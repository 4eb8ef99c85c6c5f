"""What every plot and page of a report shares: safe text, colours, and numbers on axes."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import Formatter

from analysis.messages import decimal_mark

WIDTH_IN = 6.7  # 17 cm: the text of an A4 page, or two columns of a journal
# Okabe and Ito's colours, without the yellow. Markers and dashes differ too, for print in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "h")
LINE_DASHES = ((), (7, 1.5, 1.2, 1.5), (1.2, 1.2), (10, 2), (5, 1.2, 1.2, 1.2, 1.2, 1.2))
REFERENCE_DASHES = ((4, 3), (1, 2.5), (8, 3, 1, 3))
ALERT = "#B3261E"

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a user's "$x$" stays as typed
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "svg.fonttype": "none",  # text stays text, to search and to edit
    "agg.path.chunksize": 10_000,
}

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Replace the characters that XML or UTF-8 cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text.replace("\r\n", "\n"))


class LocalTicks(Formatter):
    """Tick labels in full, with the language's decimal mark and no offset to overlook."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return _local(f"{x:z.10g}")

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        """Give all labels of an axis the same number of decimals, the fewest that are exact."""
        largest = max(map(abs, values), default=0.0)
        span = max(values, default=0.0) - min(values, default=0.0) or largest
        for decimals in range(8):
            if largest < 1e7 and all(abs(round(v, decimals) - v) <= span * 1e-6 for v in values):
                return [_local(f"{value:z.{decimals}f}") for value in values]
        return [self(value if abs(value) > span * 1e-9 else 0.0) for value in values]


class LocalLogTicks(LocalTicks):
    """On a logarithmic axis each label has only the decimals that it needs."""

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return [self(value) for value in values]


def _local(text: str) -> str:
    return text.replace(".", decimal_mark()).replace("-", "−")
