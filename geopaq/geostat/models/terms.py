"""The grammar of model notation, such as `nug(850) + sph(1350, 120)`. It is never evaluated."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from geopaq.messages import GeopaqError, require_choice

_TERM = re.compile(r"\s*(\w+)\s*\(([^()]*)\)\s*(\+|$)")


@dataclass(frozen=True)
class Signature:
    """The numbers that a kind of term needs, in order, and the options that it may name."""

    numbers: Sequence[str]
    options: Sequence[str] = ()


@dataclass(frozen=True)
class Term:
    keyword: str
    numbers: list[float]
    options: dict[str, Any]


def read_terms(text: str, signatures: Mapping[str, Signature]) -> Iterator[Term]:
    position = 0
    while True:
        found = _TERM.match(text, position)
        if found is None:
            raise GeopaqError("error.notation", text=text[position:].strip() or text)
        keyword, inside, plus = found[1].lower(), found[2], found[3]
        require_choice(keyword, signatures)
        yield _term(keyword, inside, signatures[keyword])
        if not plus:
            return
        position = found.end()


def _term(keyword: str, inside: str, signature: Signature) -> Term:
    usage = ", ".join([*signature.numbers, *(f"[{name}=]" for name in signature.options)])
    refusal = GeopaqError("error.term", text=f"{keyword}({inside})", usage=f"{keyword}({usage})")
    term = Term(keyword, [], {})
    for argument in inside.lower().split(","):
        name, named, text = (piece.strip() for piece in argument.rpartition("="))
        if named and (name not in signature.options or name in term.options):
            raise refusal
        try:
            if named:
                term.options[name] = text if name == "zonal" else float(text)
            else:
                term.numbers.append(float(text))
        except ValueError:
            raise refusal from None
    if len(term.numbers) != len(signature.numbers):
        raise refusal
    return term
