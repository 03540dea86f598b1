import numpy as np
import pytest

from geopaq.messages import catalogue, form_wording, say, set_language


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
