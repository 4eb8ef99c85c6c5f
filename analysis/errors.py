"""The two ways dripbench fails. Each message says where, what, and what to do."""


class InputError(ValueError):
    """What the user gave cannot be used. The command line exits with 2."""


class RunError(Exception):
    """An instrument, the disk or the run itself failed. The command line exits with 1."""
