from textual.events import Key

from daq.tui.app import DripbenchApp
from daq.tui.form import Form, FormField
from tests.support.runs import DB
from tests.support.screens import until


async def test_keys_that_come_in_one_burst_reach_their_own_fields():
    app, sent = DripbenchApp(DB), []
    fields = [FormField(name, name, "9") for name in "abc"]
    async with app.run_test() as pilot:
        await app.push_screen(Form("Form", fields, lambda form, values: sent.append(values), "Go"))
        await pilot.pause()
        for key in ("1", "5", "tab", "2", "enter", "3"):
            app.post_message(Key(key, key if key.isdigit() else None))
        await pilot.pause()
        await pilot.press("enter", "enter")
        await until(lambda: sent)
    assert sent == [{"a": "15", "b": "2", "c": "3"}]
