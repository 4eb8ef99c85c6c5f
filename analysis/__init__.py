"""Pure functions from numbers to frozen results. No files, clock or terminal."""
