"""The form fields of declared options."""

from typing import Any

from geopaq.options.declaration import Option, Options, declared
from geopaq.options.kinds import Choice, Limit, Number, Switch, Whole
from geopaq.session.forms.form import Form


def ask_option(form: Form, option: Option, current: Any) -> Any:
    """An answer beyond the option's limits is refused on its row, and `current` stands in."""
    value = _ask(form, option, current)

    def checked() -> Any:
        option.check(value)
        return value

    return form.attempt(checked, current)


def ask_options(form: Form, options: Options, *names: str) -> dict[str, Any]:
    """The answers by name, starting from the values of `options`."""
    declarations = declared(type(options))
    return {name: ask_option(form, declarations[name], getattr(options, name)) for name in names}


def _ask(form: Form, option: Option, current: Any) -> Any:
    name, kind, may_be_empty = option.journal, option.kind, option.default is None
    if isinstance(kind, Switch):
        return form.flag(name, current)
    if isinstance(kind, Choice):
        words = ["", *kind.words] if may_be_empty else kind.words
        word = form.choice(name, words, str(current), labels=kind.labels)
        return kind.parse(word) if word else None
    if isinstance(kind, Whole):
        if may_be_empty or isinstance(kind, Limit):
            return form.limit(name, current, kind.low)
        return form.integer(name, current, kind.low)
    if isinstance(kind, Number):
        if may_be_empty:
            return form.optional(name, current)
        nudged = kind.low is not None and not kind.strict
        low, high = (kind.low, kind.high) if nudged else (None, None)
        return form.number(name, current, low, high, step=0.1 if nudged else 0.0)
    return form.parsed(
        name,
        current,
        "" if current is None else kind.text(current),
        lambda text: kind.parse(text) if text else None,
    )
