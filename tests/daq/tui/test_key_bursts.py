"""Keys that arrive faster than the screens change."""

import pytest

from daq.tui.app import DripbenchApp
from tests.support.runs import DB, finish, simulated
from tests.support.screens import shown, type_keys, until


def pages(app):
    return [type(screen).__name__ for screen in app.screen_stack[1:]]


@pytest.mark.parametrize("keys", ["na", "t"], ids=["note", "tare"])
async def test_a_doubled_enter_answers_once_and_leaves_the_run_on_the_screen(keys):
    session = simulated({"steady": {"time": 1e6}}, speed=5)
    app = DripbenchApp(DB, session)
    async with app.run_test() as pilot:
        await shown(app, "60 kPa: Set")
        await pilot.press(*keys)
        type_keys(app, "\n\n\n")
        await until(lambda: session.state.entries > 0)
        await pilot.pause()
        assert pages(app) == ["BenchPage"]
    app.wait_for_sessions()
    assert session.state.entries == 1


async def test_a_doubled_enter_opens_one_result():
    finish(simulated())
    app = DripbenchApp(DB)
    async with app.run_test() as pilot:
        await pilot.press("b")
        await shown(app, "completed")
        type_keys(app, "\n\n")
        await shown(app, "Exponent x")
        await app.workers.wait_for_complete()
        assert pages(app) == ["Home", "Browser", "ResultPage"]


async def test_a_key_that_outlasts_the_screens_is_dropped():
    app = DripbenchApp(DB)
    async with app.run_test():
        close = app._close_messages

        async def type_once_the_screens_are_gone():
            type_keys(app, "a")
            await close()

        app._close_messages = type_once_the_screens_are_gone
    assert not app.return_code
