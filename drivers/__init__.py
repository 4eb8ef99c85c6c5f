"""Bytes to readings, and set-points to bytes. Knows no irrigation and no database."""
