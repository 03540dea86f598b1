import itertools
import re
import string
import tomllib
from pathlib import Path

import geopaq
from geopaq.messages import LANGUAGES, catalogue, resource, say, set_language
from geopaq.session.dispatch.command import COMMANDS
from geopaq.session.dispatch.menu import hot_keys, menu_tree, walk
from geopaq.session.workspace import Workspace

SOURCES = "\n".join(path.read_text("utf-8") for path in Path(geopaq.__file__).parent.rglob("*.py"))


def test_both_languages_fill_the_same_blanks():
    for key, pair in catalogue().items():
        english, french = (
            {name for _, name, _, _ in string.Formatter().parse(text) if name} for text in pair
        )
        assert english == french, key


def test_every_key_named_in_the_source_has_a_text():
    named = set(re.findall(r'"((?:error|note|need|ask|chart|screen|field|column)\.\w+)"', SOURCES))
    assert len(named) > 100 and not named - catalogue().keys()


def test_every_error_and_note_is_used():
    unused = [
        key
        for key in catalogue()
        if key.startswith(("error.", "note.")) and not re.search(f"[\"']{key}[\"']", SOURCES)
    ]
    assert not unused


def test_every_command_is_in_the_menus_with_a_description_and_a_hot_key():
    Workspace()
    assert COMMANDS.keys() <= {trail[-1].target for trail in walk()}
    for code, entries in itertools.product(LANGUAGES, menu_tree().values()):
        set_language(code)
        assert None not in hot_keys(entries) and all(entry.about for entry in entries)


def test_terminal_escapes_in_users_text_are_defused():
    assert "\x1b" not in say("note.plain", text="\x1b[2J{x}") and "{x}" in say(
        "note.plain", text="{x}"
    )


def test_texts_parsed_one_by_one_are_those_of_the_whole_files():
    whole = {
        f"{section}.{key}": pair
        for path in sorted(resource("menus", "text").glob("*.toml"))
        for section, entries in tomllib.loads(path.read_text("utf-8")).items()
        for key, pair in entries.items()
    }
    assert dict(catalogue()) == whole
