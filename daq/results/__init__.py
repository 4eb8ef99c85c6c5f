"""The one result object of every evaluation, and its text and JSON forms."""
