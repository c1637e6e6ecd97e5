"""The messages of the source. `python -m tests.messages [CODE]` brings the catalogues up to date.

With a CODE that has no catalogue yet, it begins one.
"""

import ast
import sys

import polib

from rpbcheck.language.catalogue import FOLDER
from rpbcheck.language.terms import QUOTED_WORDS, TERMS

PACKAGE = FOLDER.parent
# Those of click's own that a user can meet.
OF_CLICK = [
    "Usage:",
    "Options",
    "Show this message and exit.",
    "Missing argument",
    "Missing command.",
    "No such option {name!r}.",
    "Invalid value for {param_hint}: {message}",
    "Invalid value: {message}",
    "Option {name!r} does not take a value.",
    "{value!r} is not a valid {number_type}.",
    "{value} is not in the range {range}.",
    ("Did you mean {possibility}?", "(Did you mean one of: {possibilities}?)"),
    ("Got unexpected extra argument ({args})", "Got unexpected extra arguments ({args})"),
    ("Option {name!r} requires an argument.", "Option {name!r} requires {nargs} arguments."),
    ("{value!r} is not {choice}.", "{value!r} is not one of {choices}."),
]


def _literals(call):
    return [each.value if isinstance(each, ast.Constant) else None for each in call.args] + [
        None
    ] * 3


def messages_of(node):
    """Each is a context, a text and its plural."""
    if (
        isinstance(node, ast.FunctionDef)
        and node.name in ("command", "program")
        and any(ast.unparse(each).startswith("click.") for each in node.decorator_list)
    ):
        yield None, ast.get_docstring(node), ""
    if not isinstance(node, ast.Call):
        return
    name, (first, second, third, *_) = (
        getattr(node.func, "id", getattr(node.func, "attr", "")),
        _literals(node),
    )
    if name in ("tr", "marked") and first:
        yield None, first, ""
    elif name == "pgettext" and second:
        yield first, second, ""
    elif name == "tr_plural" and first:
        yield None, first, second
    elif name == "counted" and second:
        yield None, "{count} " + second, "{count} " + (third or second + "s")
    for each in node.keywords:
        if each.arg == "help":
            yield None, each.value.value, ""


def source_messages():
    """With the files in which each stands."""
    found = {}
    for path in sorted(PACKAGE.rglob("*.py")):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        for node in sorted(nodes, key=lambda each: getattr(each, "lineno", 0)):
            for message in messages_of(node):
                found.setdefault(message, {})[path.relative_to(PACKAGE).as_posix()] = None
    for word in (word for words in TERMS.values() for word in words.split()):
        found["term", word, ""] = {"language/terms.py": None}
    for word in (word for words in QUOTED_WORDS.values() for word in words):
        found["keyword", word, ""] = {"language/terms.py": None}
    for each in OF_CLICK:
        found[(None, *each) if isinstance(each, tuple) else (None, each, "")] = {"click": None}
    return found


def update(path):
    old = polib.pofile(str(path if path.exists() else FOLDER / "ru.po"))
    known = {(each.msgctxt, each.msgid): each for each in old if path.exists()}
    new = polib.POFile(wrapwidth=100)
    new.header, new.metadata = old.header, old.metadata | {"Language": path.stem}
    for (context, text, plural), files in source_messages().items():
        entry = known.get((context, text)) or polib.POEntry(msgctxt=context, msgid=text)
        entry.msgid_plural, entry.occurrences = plural, [(each, "") for each in files]
        entry.msgstr_plural = entry.msgstr_plural or ({0: "", 1: ""} if plural else {})
        new.append(entry)
    new.save(str(path))
    print(f"{path.name}: {len(new.untranslated_entries())} of {len(new)} are not translated")


if __name__ == "__main__":
    for each in [FOLDER / f"{code}.po" for code in sys.argv[1:]] or FOLDER.glob("*.po"):
        update(each)
