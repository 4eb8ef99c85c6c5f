"""Stops a run safely when the program is told to go: Ctrl-C, SIGTERM, or a closed terminal."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")  # each system has some of them
_WINDOWS_GRACE_S = 4.5  # Windows kills a program five seconds after its window is closed


@contextmanager
def on_termination(stop: Callable[[str], None], wait: Callable[[float], object]) -> Iterator[None]:
    """Call `stop` with the signal's name instead of dying. `wait` blocks until the stop is complete."""
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for name in _SIGNALS:
                if number := getattr(signal, name, None):
                    old = signal.signal(number, lambda number, frame: stop(signal.Signals(number).name))
                    restore.callback(signal.signal, number, old)
        if sys.platform == "win32":
            import ctypes

            # Closing the window raises no signal that Python has time to handle.
            @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)  # type: ignore[untyped-decorator]
            def on_console_event(event: int) -> int:
                if event < 2:  # Ctrl-C and Ctrl-Break, which do arrive as signals
                    return 0
                stop("CTRL_CLOSE_EVENT")
                wait(_WINDOWS_GRACE_S)
                return 1

            register = ctypes.windll.kernel32.SetConsoleCtrlHandler
            register(on_console_event, 1)
            restore.callback(register, on_console_event, 0)
        yield
