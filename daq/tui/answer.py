"""The line on which the operator answers."""

from collections.abc import Collection
from dataclasses import dataclass

from textual import events
from textual.message import Message
from textual.widgets import Input


class AnswerInput(Input):
    """Takes a number and Enter. While empty, a letter is one of `choices` or a key of the screen."""

    @dataclass
    class Answered(Message):
        text: str

    def __init__(self) -> None:
        super().__init__(compact=True, select_on_focus=False, id="answer")
        self.cursor_blink = False
        self.choices: Collection[str] = ()

    @property
    def content_width(self) -> int:
        # Input lays the whole screen out again whenever this changes, which it would with each key.
        return max(super().content_width, self.scrollable_content_region.width)

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character is not None and (character.isdigit() or character in ".,")

    def on_key(self, event: events.Key) -> None:
        # Handled here, in the order typed: a binding would clear the line after the next digits had come.
        character = (event.character or "").lower()
        if event.key == "enter" or (character and not self.value and character in self.choices):
            event.stop()
            event.prevent_default()
            self.post_message(self.Answered(self.value if event.key == "enter" else character))
            self.clear()
        elif not self.value and event.is_printable and not (character.isdigit() or character in ".,-"):
            event.prevent_default()
