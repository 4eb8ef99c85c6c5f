"""Every message is in the Portuguese catalogue, and no text in the code bypasses it."""

import ast
import gettext
import re
from functools import cache
from string import Formatter

import pytest

from tests.support import catalogue

UPDATE = "Run python -m tests.support.catalogue, and translate what it lists."

# Calls whose first argument, and keywords whose value, a user reads.
SHOWING = {"InputError", "RunError", "Figure", "Column", "Axis", "Series", "Table", "Result", "Form", "print"}
SHOWING |= {"BadParameter", "Label", "Static", "Choose", "AskText", "say", "show_error"}
KEYWORDS = {"help", "hint", "title", "remark", "placeholder", "description"}
PLACES = dict.fromkeys(SHOWING, 0) | {"FormField": 1, "Plot": 1, "quantity_option": 1}
PLACES |= {"Binding": 2, "command": 2}
# Names, examples of what to type, and a comment in a file whose keys are English.
UNTRANSLATED = (
    "dripbench",
    "Flores et al.",
    "Bagarello et al.",
    "hyperbola a=",
    "COM3, ",
    "Fitted by dripbench.",
)


@cache
def translations():
    return {entry.id: entry for entry in catalogue.read() if entry.id}


def differing(parts):
    """The messages whose translation does not have the same parts."""
    return [text for text, entry in translations().items() if set(parts(text)) != set(parts(entry.string))]


def test_every_message_is_translated_and_none_is_left_over():
    used = catalogue.extract()
    assert len(used) > 1000
    done = {text for text, entry in translations().items() if entry.string and not entry.fuzzy}
    assert sorted(used.keys() - done) == [], UPDATE
    assert sorted(translations().keys() - used.keys()) == [], UPDATE


def test_no_sentence_is_a_copy_of_the_english():
    copies = [text for text, entry in translations().items() if entry.string == text]
    assert [text for text in copies if len(re.findall(r"(?<![{\w])[A-Za-z]{3,}", text)) > 1] == []


def test_translations_keep_the_fields_and_their_formats():
    assert differing(lambda text: [part[1:] for part in Formatter().parse(text) if part[1] is not None]) == []


def test_translations_keep_flags_and_commands():
    assert differing(lambda text: re.findall(r"--[a-z][a-z-]*|(?<=[`\"])dripbench [a-z]+", text)) == []
    # Forms drop a flag in brackets, since they have a field for it.
    assert differing(lambda text: re.findall(r" \(--[^)]*\)", text)) == []


def test_the_compiled_catalogue_matches_its_source():
    with catalogue.MO.open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    assert [text for text, entry in translations().items() if compiled.gettext(text) != entry.string] == []


def literals(node):
    """The strings that an expression can yield or contain without passing through `_`."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.IfExp):
        yield from literals(node.body)
        yield from literals(node.orelse)
    elif isinstance(node, ast.JoinedStr | ast.BinOp | ast.BoolOp):
        for child in ast.iter_child_nodes(node):
            yield from literals(child)


def shown_arguments(call):
    place = PLACES.get(getattr(call.func, "id", None) or getattr(call.func, "attr", None))
    if place is not None:
        yield from call.args[place : place + 1]
    yield from (keyword.value for keyword in call.keywords if keyword.arg in KEYWORDS)


def bypasses(tree):
    """Words given straight to something that shows them, sentences anywhere, and templates that vary."""
    exempt = set()
    for node in ast.walk(tree):
        if catalogue.is_marking(node):
            exempt.add(node.args[0])
            if isinstance(node.args[0], ast.JoinedStr | ast.BinOp | ast.IfExp):
                yield ast.unparse(node)
        elif isinstance(node, ast.Expr):
            exempt.add(node.value)  # a docstring
        if isinstance(node, ast.Call) and not catalogue.is_marking(node):
            for text in (text for argument in shown_arguments(node) for text in literals(argument)):
                if re.search(r"\b[A-Za-z][a-z]{2,}\b", text):
                    yield text
        elif isinstance(node, ast.Constant) and node not in exempt:
            yield from re.findall(r"^[A-Z][a-z]+(?: [a-z]{2,})+.*", str(node.value))


def test_no_text_bypasses_the_catalogue():
    found = [(name, text) for name, tree in catalogue.modules() for text in bypasses(tree)]
    assert [(name, text) for name, text in found if not text.startswith(UNTRANSLATED)] == []


@pytest.mark.parametrize(
    "code",
    [
        'raise InputError(f"{path}: missing")',
        'Column("Flow" if wide else "q")',
        'Binding("q", "stop", "Stop")',
        'typer.Option(help="seconds")',
        'verdict.append("The flow is steady.")',
        '_(f"Run {number}")',
    ],
)
def test_a_bypass_is_found(code):
    assert list(bypasses(ast.parse(code)))
