"""A page may be closed, or the program left, while its slow work is still going."""

import threading
from pathlib import Path

import pytest

import daq.report
from analysis.errors import InputError
from daq.engine import launch
from daq.tui import browser, live_page
from daq.tui.app import DripbenchApp
from daq.tui.home import Home
from tests.support.runs import DB, finish, simulated
from tests.support.screens import shown, until


class Held:
    """Makes a function wait, once it has been called, until the test lets it go on."""

    def __init__(self, function):
        self.function, self.called, self.released = function, threading.Event(), threading.Event()

    def __call__(self, *arguments):
        self.called.set()
        self.released.wait(60)
        return self.function(*arguments)


@pytest.fixture
def hold(monkeypatch):
    def patch(owner, name, instead=None):
        held = Held(instead or getattr(owner, name))
        monkeypatch.setattr(owner, name, held)
        return held

    return patch


async def close_under(held, pilot, key="escape"):
    """Close the page on top while its work is held, then let the work end."""
    page = pilot.app.screen
    await until(held.called.is_set)
    await pilot.press(key)
    await until(lambda: not page.is_attached)
    held.released.set()
    await pilot.app.workers.wait_for_complete()
    await pilot.pause()


def said(app):
    return " ".join(notification.message for notification in app._notifications)


async def open_result(pilot):
    await pilot.press("b")
    await shown(pilot.app, "completed")
    await pilot.press("enter")
    await shown(pilot.app, "Exponent x")


async def test_leaving_a_run_during_its_fit_returns_home(hold):
    fit = hold(live_page, "evaluate")
    app = DripbenchApp(DB)
    async with app.run_test() as pilot:
        await pilot.press("d", "enter")
        await shown(app, "SIMULATED")
        await close_under(fit, pilot, "q")
        assert isinstance(app.screen, Home)


async def test_leaving_the_program_during_a_fit_is_clean(hold):
    fit = hold(live_page, "evaluate")
    app = DripbenchApp(DB, simulated())
    async with app.run_test():
        await until(fit.called.is_set)
        page, close = app.screen, app._close_messages

        async def fit_ends_once_the_page_is_gone():
            await until(lambda: not page.is_attached)
            fit.released.set()
            await app.workers.wait_for_complete()
            await close()

        app._close_messages = fit_ends_once_the_page_is_gone
    app.wait_for_sessions()
    assert not app.return_code
    assert page.result is None


async def test_a_report_is_finished_and_announced_after_its_page_is_left(hold):
    finish(simulated())
    writing = hold(daq.report, "write_report")
    app = DripbenchApp(DB)
    async with app.run_test() as pilot:
        await open_result(pilot)
        await pilot.press("r", "enter")
        await close_under(writing, pilot)
        assert f"Wrote {Path('run-1.html').resolve()}" in said(app)
    assert Path("run-1.html").exists()


async def test_an_error_shows_though_its_form_is_gone(hold):
    replay = hold(launch, "replay")
    app = DripbenchApp(DB)
    async with app.run_test() as pilot:
        await pilot.press("p", *"lost.jsonl", "f10")
        await close_under(replay, pilot)
        assert "lost.jsonl: cannot be read" in said(app)


async def test_a_run_that_has_begun_shows_though_its_form_is_gone(hold):
    finish(simulated())
    replay = hold(launch, "replay")
    app = DripbenchApp(DB)
    async with app.run_test() as pilot:
        await pilot.press("p", "f10")
        await close_under(replay, pilot)
        await shown(app, "REPLAY")
    app.wait_for_sessions()


async def test_a_result_does_not_open_over_another_page(hold):
    finish(simulated())
    finish(simulated(seed=2))
    comparing = hold(browser, "compare_runs")
    app = DripbenchApp(DB)
    async with app.run_test() as pilot:
        await pilot.press("b")
        await shown(app, "completed")
        await pilot.press("space", "down", "space", "m")
        await close_under(comparing, pilot)
        assert isinstance(app.screen, Home)


async def test_a_run_can_begin_after_one_that_could_not(monkeypatch):
    def refuse(*_arguments):
        raise InputError("no such demo")

    app = DripbenchApp(DB)
    async with app.run_test() as pilot:
        with monkeypatch.context() as patch:
            patch.setattr(launch, "demo", refuse)
            await pilot.press("d", "enter")
            await until(lambda: "no such demo" in said(app))
        await pilot.press("d", "enter")
        await shown(app, "SIMULATED")
    app.wait_for_sessions()
