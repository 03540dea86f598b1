"""The same work for every group, carrying on past those that cannot be served."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from geopaq.geostat.work import parallel
from geopaq.messages import GeopaqError, Note
from geopaq.survey.groups import Groups
from geopaq.survey.survey import Survey

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Notes on the model that one group chose, which a batch keeps with that group's result instead.
_OWN_MODEL = ("note.model_used", "note.runner_up", "note.secondary_used")
_NAMED = 3


def for_each(
    groups: Groups, items: Mapping[int, Item], work: Callable[[Item], Answer]
) -> tuple[dict[int, Answer], list[Note]]:
    """The answers by the number of their group, and notes on the groups that were refused.

    If every group is refused, so is the whole request.
    """

    def attempt(item: Item) -> Answer | GeopaqError:
        try:
            return work(item)
        except GeopaqError as error:
            return error

    answers: dict[int, Answer] = {}
    refusals: dict[int, GeopaqError] = {}
    for number, found in zip(items, parallel(attempt, list(items.values())), strict=True):
        if isinstance(found, GeopaqError):
            refusals[number] = found
        else:
            answers[number] = found
    if not answers:
        raise next(iter(refusals.values()))
    return answers, _gathered(
        groups, {at: [why] for at, why in refusals.items()}, "note.by_refused"
    )


def tables_by(
    survey: Survey,
    groups: Groups,
    table_of: Callable[[Survey], tuple[Mapping[str, Any], Iterable[Note]]],
) -> tuple[dict[str, Any], list[Note]]:
    """The groups' tables one after the other, with their label as a last column."""
    found, refusals = for_each(groups, dict(enumerate(groups.split(survey))), table_of)
    tables = {number: table for number, (table, _) in found.items()}
    columns: dict[str, Any] = {}
    for name, first in next(iter(tables.values())).items():
        parts = [table[name] for table in tables.values()]
        is_array = isinstance(first, np.ndarray)
        columns[name] = np.concatenate(parts) if is_array else list(itertools.chain(*parts))
    columns[groups.heading(columns)] = [
        groups.labels[number]
        for number, table in tables.items()
        for _ in next(iter(table.values()))
    ]
    remarks = gathered_notes(groups, {number: notes for number, (_, notes) in found.items()})
    return columns, [*unlabelled_notes(groups), *refusals, *remarks]


def gathered_notes(groups: Groups, notes: Mapping[int, Iterable[Note]]) -> list[Note]:
    """One note of each kind, which says how many groups had it."""
    kept = {at: [note for note in own if note.key not in _OWN_MODEL] for at, own in notes.items()}
    return _gathered(groups, kept, "note.by_remark")


def unlabelled_notes(groups: Groups) -> list[Note]:
    count = int(np.count_nonzero(groups.index < 0))
    return [Note("note.by_unlabelled", count=count, name=groups.name)] if count else []


def _gathered(
    groups: Groups, remarks: Mapping[int, Iterable[Note | GeopaqError]], key: str
) -> list[Note]:
    kinds: dict[str, dict[int, Note | GeopaqError]] = {}
    for number, own in remarks.items():
        for remark in own:
            kinds.setdefault(remark.key, {}).setdefault(number, remark)
    notes = []
    for kind in kinds.values():
        first = next(iter(kind.values()))
        alike = len({str(remark) for remark in kind.values()}) == 1
        if isinstance(first, Note) and alike and len(kind) == len(remarks):
            notes.append(first)
            continue
        labels = [groups.labels[number] for number in kind]
        named = ", ".join(labels[:_NAMED]) + ("…" if len(labels) > _NAMED else "")
        remark_text = first if alike else Note("note.by_first", label=labels[0], remark=first)
        facts = {"count": len(kind), "total": len(groups.labels), "name": groups.name}
        notes.append(Note(key, labels=named, remark=remark_text, **facts))
    return notes
