"""Helpers for pilot tests."""

import asyncio
import time

from textual import events


def screen_text(app):
    """Everything that is drawn, a line for each row."""
    strips = app.screen._compositor.render_strips()
    return "\n".join(strip.text.rstrip() for strip in strips)


async def until(condition, timeout=60, app=None):
    """Wait for a condition. The timeout only keeps a failing test from hanging."""
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, screen_text(app) if app else "never came true"
        await asyncio.sleep(0.02)


async def shown(app, *texts):
    """Wait until all these texts are on the screen."""
    await until(lambda: all(text in screen_text(app) for text in texts), app=app)


def burst(app, *keys):
    """Send keys in one go, as a bouncing key or a slow screen does; `pilot.press` waits after each."""
    for key in keys:
        app.post_message(events.Key(key, key if len(key) == 1 else None))
