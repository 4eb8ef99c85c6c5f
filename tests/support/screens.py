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


def type_keys(app, text):
    """Send keys as a terminal does, in a burst: the pilot's own `press` idles after each one."""
    names = {"\n": "enter", " ": "space", ".": "full_stop", ",": "comma"}
    for character in text:
        app.post_message(events.Key(names.get(character, character), character.replace("\n", "\r")))
