import itertools
import re
import string
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import geopaq
from geopaq.messages import LANGUAGES, catalogue, form_wording, resource, say, set_language
from geopaq.session.dispatch.menu import walk


@pytest.mark.parametrize(
    ("code", "count", "expected"),
    [
        ("en", 0, "0 cells"),
        ("en", np.int64(1), "1 cell"),
        ("en", 2, "2 cells"),
        ("fr", 0, "0 maille"),
        ("fr", 1, "1 maille"),
        ("fr", 2, "2 mailles"),
    ],
)
def test_a_noun_agrees_with_its_number_by_the_rule_of_each_language(
    monkeypatch, code, count, expected
):
    texts = ["{count} {count:cell|cells}", "{count} {count:maille|mailles}"]
    monkeypatch.setitem(catalogue(), "test.cells", texts)
    set_language(code)
    assert say("test.cells", count=count) == expected


def test_a_text_names_a_flag_only_outside_the_forms_and_users_text_is_left_alone(monkeypatch):
    monkeypatch.setitem(catalogue(), "test.code", ["{text}: <<pass --missing||see the form>>."] * 2)
    assert say("test.code", text="<<a||b>>") == "<<a||b>>: pass --missing."
    with form_wording():
        assert say("test.code", text="<<a||b>>") == "<<a||b>>: see the form."


def test_no_text_dodges_a_plural_and_each_plural_has_two_forms():
    for key, pair in catalogue().items():
        for text in pair:
            assert not re.search(r"\w\((s|e|es|x)\)", text), key
            specs = [spec for _, _, spec, _ in string.Formatter().parse(text) if spec]
            assert all(spec.count("|") == 1 for spec in specs), key


def test_nothing_that_the_menus_can_show_names_a_flag():
    root = Path(geopaq.__file__).parent
    command_line = "".join(path.read_text("utf-8") for path in root.glob("cli/*.py"))
    elsewhere = "".join(
        path.read_text("utf-8") for path in root.rglob("*.py") if path.parent.name != "cli"
    )
    naming_flags = [
        key
        for key, pair in catalogue().items()
        if not key.startswith(("option.", "command.", "examples.", "group."))
        and (key in elsewhere or key not in command_line)
        and re.search(r"(?<![\w-])--[a-z{]", re.sub(r"<<.*?\|\|", "", " ".join(pair)))
    ]
    assert not naming_flags


def test_no_text_is_defined_twice():
    files = resource("menus", "text").glob("*.toml")
    sections = (each for path in files for each in tomllib.loads(path.read_text("utf-8")).items())
    keys = Counter(f"{section}.{key}" for section, entries in sections for key in entries)
    assert not [key for key, count in keys.items() if count > 1]


@pytest.mark.parametrize("code", LANGUAGES)
def test_every_path_through_the_menus_that_a_text_gives_exists(code):
    set_language(code)
    steps = {
        (above.label, entry.label) for trail in walk() for above, entry in itertools.pairwise(trail)
    }
    for key, pair in catalogue().items():
        for before, after in itertools.pairwise(pair[LANGUAGES.index(code)].split(" › ")):
            assert any(before.endswith(a) and after.startswith(b) for a, b in steps), key
