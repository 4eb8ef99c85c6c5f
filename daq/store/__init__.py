"""One SQLite file that holds every run."""

from daq.store.store import Store

__all__ = ["Store"]
