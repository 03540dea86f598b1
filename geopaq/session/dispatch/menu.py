"""The menu tree, read from `menus/tree.toml`."""

import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from geopaq.messages import resource, say

BACK = "back"


@dataclass(frozen=True)
class Entry:
    """`target` is a submenu, a command, or a tool of the screen."""

    label_key: str
    target: str

    @property
    def label(self) -> str:
        return say(f"menu.{self.label_key}")

    @property
    def about(self) -> str:
        return say(f"about.{self.target}")

    @property
    def children(self) -> "tuple[Entry, ...]":
        return menu_tree().get(self.target, ())


@cache
def menu_tree() -> dict[str, tuple[Entry, ...]]:
    menus = tomllib.loads(resource("menus", "tree.toml").read_text("utf-8"))
    return {
        name: tuple(
            Entry(item.partition(":")[0], item.rpartition(":")[2])
            for item in (items if name == "MAIN" else [*items, BACK])
        )
        for name, items in menus.items()
    }


def hot_keys(entries: Sequence[Entry]) -> list[int | None]:
    """Where in each label its key is: at the first letter if free, or else the next free one."""
    taken: dict[str, tuple[int, int]] = {}
    order = sorted(range(len(entries)), key=lambda number: entries[number].target != BACK)
    for reach in (1, None):
        for number in order:
            letters = enumerate(entries[number].label.lower()[:reach])
            free = next(
                (
                    (letter, at)
                    for at, letter in letters
                    if letter.isascii() and letter.isalnum() and letter not in taken
                ),
                None,
            )
            if free and all(owner != number for owner, _ in taken.values()):
                taken[free[0]] = number, free[1]
    places = dict(taken.values())
    return [places.get(number) for number in range(len(entries))]


def walk(menu: str = "MAIN", above: tuple[Entry, ...] = ()) -> Iterator[tuple[Entry, ...]]:
    """The path to every entry that does something."""
    for entry in menu_tree()[menu]:
        if entry.children:
            yield from walk(entry.target, (*above, entry))
        elif entry.target != BACK:
            yield (*above, entry)
