"""The one engine that runs every procedure, on real, simulated or replayed instruments."""
