"""Chooses the language of every message."""

import gettext
import locale
import os
import sys
from pathlib import Path

from analysis.errors import InputError
from analysis.messages import _, use_language

LANGUAGES = {"en": "English", "pt": "Português"}
_current = "en"


def current_language() -> str:
    """Return "en" or "pt"."""
    return _current


def system_language() -> str:
    """Return the language that the computer is set to, if dripbench speaks it, or else English."""
    name = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if not name and sys.platform == "win32":
        import ctypes

        name = locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    return "pt" if (name or locale.getlocale()[0] or "").lower().startswith(("pt", "portug")) else "en"


def set_language(name: str) -> None:
    """Switch to "en" or "pt"; a region, as in pt-BR, is accepted."""
    global _current
    code = name.lower().replace("_", "-").split("-")[0]
    if code not in LANGUAGES:
        raise InputError(_('There is no language "{name}". Use en or pt.', name=name))
    if code == "pt":
        catalogue = gettext.translation("dripbench", Path(__file__).parent / "locale", ["pt_BR"])
        use_language(lambda text: catalogue.gettext(text) if text else text, ",")
    else:
        use_language(str, ".")
    _current = code


def shown_title(title: str) -> str:
    """Translate the title of a shipped plan. One word is the user's own, even if it reads as English."""
    return _(title) if " " in title else title
