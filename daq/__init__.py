"""The dripbench application: store, engine, procedures, reports, command line and TUI."""

__version__ = "0.1.0"
