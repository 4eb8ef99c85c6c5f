"""Data only: device profiles, example benches, plans and tables. Ships as `daq.config`."""
