"""Marks text for translation. The application supplies the catalogue; the default is English."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from string import Formatter
from typing import Any, Self


@dataclass
class _Language:
    translate: Callable[[str], str] = str
    decimal_mark: str = "."


_language = _Language()


class Message(str):
    """Text in the user's language that remembers its English form, which JSON keeps."""

    english: str

    def __new__(cls, text: str, english: str | None = None) -> Self:
        message = super().__new__(cls, text)
        message.english = text if english is None else english
        return message


class _LocalFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return text.replace(".", _language.decimal_mark) if isinstance(value, Real) else text


def use_language(translate: Callable[[str], str], decimal_mark: str) -> None:
    """Make every later message use this catalogue and decimal mark."""
    _language.translate, _language.decimal_mark = translate, decimal_mark


def decimal_mark() -> str:
    """Return the decimal mark of the current language."""
    return _language.decimal_mark


def english(text: object) -> str:
    """Return the English form of a message, or of the error that carries one."""
    if isinstance(text, Exception) and len(text.args) == 1:
        return english(text.args[0])
    return text.english if isinstance(text, Message) else str(text)


def _(template: str, /, **values: object) -> Message:
    """Translate a template and fill in its named fields. Numbers take the language's decimal mark.

    >>> _("UE is {ue:.1f} %.", ue=91.26)
    'UE is 91.3 %.'
    """
    local = _language.translate(template)
    if not values:
        return Message(local, template)
    plain = {name: english(v) if isinstance(v, Message | Exception) else v for name, v in values.items()}
    return Message(_LocalFormatter().format(local, **values), template.format(**plain))


def N_(template: str) -> str:
    """Mark a template in a module-level table; pass it to `_` when it is shown."""
    return template


_SYSTEM_REASONS = (
    N_("No such file or directory"),
    N_("Permission denied"),
    N_("Access is denied"),
    N_("Is a directory"),
    N_("No space left on device"),
    N_("Read-only file system"),
)


def system_reason(error: OSError) -> str:
    """Return why the operating system refused. Python gives the usual reasons in English only."""
    reason = error.strerror or str(error)
    return _(reason) if reason in _SYSTEM_REASONS else reason
