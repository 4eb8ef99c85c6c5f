"""Users' tables as points. Each module has `load(source, options, ...) -> Imported`."""
