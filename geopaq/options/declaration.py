"""Declaring an option. Its flag, its form field and its checks all come from the declaration."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from geopaq.messages import Note, catalogue
from geopaq.options.kinds import Kind


@dataclass(frozen=True)
class Option:
    """`name` is the field and the library's argument. `key` spells the flag, and keys the help."""

    name: str
    kind: Kind
    default: Any
    key: str
    journal: str
    group: str
    form: str
    repeated: bool

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    def check(self, value: Any) -> None:
        if value is None:
            return
        label_key = f"field.{self.journal}"
        label = Note(label_key) if label_key in catalogue() else self.name
        for item in value if self.repeated else [value]:
            self.kind.check(item, self.journal, label)


def option(
    kind: Kind,
    default: Any = None,
    *,
    key: str = "",
    journal: str = "",
    group: str = "",
    form: str = "",
    repeated: bool = False,
) -> Any:
    """A field of an `Options` class.

    Args:
        kind: Its type and its limits.
        default: Its value when it is not given.
        key: The flag's word and the key of its help under `[option]`, if not the field's name.
        journal: Its name in forms and journals, under `[field]` and `[hint]`, if not the key.
        group: The heading under which the help lists it, from `[group]`.
        form: The menu command whose form asks for it, where several forms share one class.
        repeated: Whether its flag may be given several times, to make a tuple.
    """
    declared = Option("", kind, default, key, journal, group, form, repeated)
    return dataclasses.field(default=default, metadata={"option": declared})


def nested(options: "type[Options]") -> Any:
    """A field that holds another class of options, such as the search."""
    return dataclasses.field(default_factory=options, metadata={"nested": options})


def declared(options: "type[Options]") -> dict[str, Option]:
    """The options of a class by name, without those of its nested classes."""
    found = {}
    for field in dataclasses.fields(options):
        if "option" in field.metadata:
            given: Option = field.metadata["option"]
            key = given.key or field.name
            found[field.name] = dataclasses.replace(
                given, name=field.name, key=key, journal=given.journal or key
            )
    return found


def nested_in(options: "type[Options]") -> "dict[str, type[Options]]":
    fields = dataclasses.fields(options)
    return {field.name: field.metadata["nested"] for field in fields if "nested" in field.metadata}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Options that are checked against their declarations as soon as they are put together."""

    def __post_init__(self) -> None:
        for name, declaration in declared(type(self)).items():
            declaration.check(getattr(self, name))

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """These options, picked by name from a function's arguments or a command's."""
        given = {name: arguments[name] for name in declared(cls) if name in arguments}
        for name, inner in nested_in(cls).items():
            given[name] = arguments.get(name) or inner.among(arguments)
        return cls(**given)

    def changed(self) -> list[str]:
        """The names of the options that are not at their defaults."""
        return [
            name
            for name, declaration in declared(type(self)).items()
            if _differs(getattr(self, name), declaration.default)
        ]


def _differs(value: Any, default: Any) -> bool:
    return value is not None if default is None else bool(value != default)
