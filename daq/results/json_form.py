"""Strict JSON: English text, plain numbers, no NaN."""

import dataclasses
import json
import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from analysis.messages import english


def plain(value: Any) -> Any:
    """Return `value` as the types that JSON has. What is not finite becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, Mapping):
        return {english(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return plain(value.tolist()) if hasattr(value, "tolist") else english(value)


def to_json(value: Any) -> str:
    """Return one JSON document in ASCII, which survives any console's code page."""
    return json.dumps(plain(value), indent=2, allow_nan=False)
