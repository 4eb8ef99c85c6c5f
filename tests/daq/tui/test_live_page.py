"""What goes wrong around a live run reaches the operator."""

from daq.tui.app import DripbenchApp
from tests.support.runs import DB, automatic, simulated
from tests.support.screens import shown, until


def unconfirmed():
    """A run whose outputs will not confirm their safe state."""
    session = automatic({"steady": {"time": 1e6}}, speed=1)
    session.feed.close = list
    return session


async def test_quitting_waits_for_a_failed_safe_state_to_be_read():
    app = DripbenchApp(DB)
    async with app.run_test(size=(80, 24)) as pilot:
        app.begin(app.screen, unconfirmed)
        await shown(app, "SIMULATED")
        await pilot.press("q")
        await shown(app, "CHECK THE BENCH NOW")
    assert app.unseen_error() is None


async def test_ctrl_c_does_not_hide_a_failed_safe_state():
    app = DripbenchApp(DB)
    async with app.run_test(size=(20, 5)) as pilot:
        app.begin(app.screen, unconfirmed)
        await until(lambda: getattr(app.screen, "result", None))
        await pilot.press("ctrl+c")
    app.wait_for_sessions()
    assert "CHECK THE BENCH NOW" in str(app.unseen_error())


async def test_a_run_outlives_a_failing_evaluation_and_a_late_note_is_not_lost_unseen(monkeypatch):
    monkeypatch.delenv("DRIPBENCH_DEBUG")
    monkeypatch.setattr("daq.tui.live_page.evaluate", lambda *arguments: 1 / 0)
    session, said = simulated({"steady": {"time": 1e6}}, speed=1), []
    app = DripbenchApp(DB, session)
    app.say = lambda text, error: said.append(text)
    async with app.run_test(size=(80, 24)) as pilot:
        await until(lambda: said)
        assert ("ZeroDivisionError" in said[0], session.state.outcome) == (True, "running")
        await pilot.press("n", "x")
        session.stop()
        await until(lambda: session.state.outcome == "stopped")
        await pilot.press("enter")
        await until(lambda: '"x" was not stored' in said[-1])
