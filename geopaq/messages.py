"""Everything said to a user: the bilingual catalogue, notes and refusals.

Besides its `{blanks}`, a text of the catalogue may hold two kinds of alternative:

- `{count} {count:cell|cells}` takes the form that agrees with the number, in each language.
- `<<pass --lonlat||choose degrees>>` takes the first wording on the command line, and the second,
  which may be empty, in the menus, where there are no flags.
"""

import errno
import importlib
import locale
import math
import os
import re
import string
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType

from geopaq.catalogue import Catalogue

LANGUAGES = ("en", "fr")
_CONTROL = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_WORDINGS = re.compile(r"<<(?P<flags>.*?)\|\|(?P<forms>.*?)>>")
_language = "en"
_wording = "flags"


def resource(*parts: str) -> Path:
    """Locate `menus` or `sample_data`: inside an installed package, beside a checkout's."""
    package = Path(__file__).parent
    return (package if (package / parts[0]).is_dir() else package.parent).joinpath(*parts)


@cache
def catalogue() -> Catalogue:
    return Catalogue.read(sorted(resource("menus", "text").glob("*.toml")))


def set_language(code: str) -> None:
    global _language
    _language = code


def language() -> str:
    return _language


@contextmanager
def form_wording() -> Iterator[None]:
    """Meanwhile, in every thread, texts speak of the fields of forms and not of flags."""
    global _wording
    before, _wording = _wording, "forms"
    try:
        yield
    finally:
        _wording = before


def locale_language() -> str:
    names = (os.environ.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    chosen = next((name for name in names if name), None) or locale.getlocale()[0] or ""
    return "fr" if chosen.lower().startswith("fr") else "en"


def printable(text: str) -> str:
    """Replace the characters that a terminal would obey, or that XML forbids."""
    return _CONTROL.sub("\ufffd", text.replace("\t", " "))


def show(value: object) -> str:
    """A value as screens print it: six significant digits, and nothing for NaN."""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e8 else f"{value + 0.0:.6g}"
    return printable(str(value))


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


class _Blanks(string.Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if "|" not in format_spec:
            return format(show(value), format_spec)
        singular, plural = format_spec.split("|")
        size = abs(float(str(value)))
        # French has "0 maille" and "1,5 jour", where English has "0 cells" and "1.5 days".
        is_singular = size < 2 if _language == "fr" else size == 1
        return singular if is_singular else plural


def say(key: str, /, **values: object) -> str:
    template = catalogue()[key][LANGUAGES.index(_language)]
    return _Blanks().vformat(_WORDINGS.sub(rf"\g<{_wording}>", template), (), values)


class Note:
    """A remark that takes the language in force when it is printed."""

    def __init__(self, key: str, /, **values: object) -> None:
        self.key = key
        self.values = values

    def __str__(self) -> str:
        return say(self.key, **self.values)

    def __repr__(self) -> str:
        return repr(str(self))


class GeopaqError(ValueError):
    """Refused input. The message names the cause; `field` names the parameter, if one."""

    def __init__(self, key: str, /, field: str | None = None, **values: object) -> None:
        super().__init__(key)
        self.key = key
        self.field = field
        self.values = values

    def __str__(self) -> str:
        return say(self.key, **self.values)


class GeopaqWarning(UserWarning):
    """A note that a library function raises about its result."""


def require(condition: object, key: str, /, field: str | None = None, **values: object) -> None:
    if not condition:
        raise GeopaqError(key, field, **values)


def require_choice(given: object, choices: Collection[str], field: str | None = None) -> None:
    require(given in choices, "error.choice", field, text=given, choices=", ".join(choices))


def optional(module: str, extra: str) -> ModuleType:
    """Import a module of an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise GeopaqError("error.extra", module=module.split(".")[0], extra=extra) from error


def explain(error: BaseException) -> str:
    """One sentence for any failure, foreseen or not."""
    if isinstance(error, GeopaqError):
        return str(error)
    if isinstance(error, OSError):
        name = errno.errorcode.get(error.errno or 0, "")
        known = f"system.{name}" in catalogue()
        reason = say(f"system.{name}") if known else error.strerror or str(error)
        return say("error.file", file=error.filename, reason=reason) if error.filename else reason
    if isinstance(error, MemoryError):
        return say("error.memory")
    return say("error.internal", kind=type(error).__name__, reason=error)
