"""Reading model notation, such as `nug(850) + sph(1350, 120)`. It is never evaluated."""

import re
from typing import Any

from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.models.structures import FAMILIES, check_model
from geopaq.messages import GeopaqError, require, require_choice

_TERM = re.compile(r"\s*(\w+)\s*\(([^()]*)\)\s*(\+|$)")


def as_model(given: Model | Structure | str, *, cross: bool = False) -> Model:
    """A valid model from any of its forms. The sills of a `cross` model may be negative."""
    require(isinstance(given, Model | Structure | str), "error.notation", text=given)
    model = _parse(given) if isinstance(given, str) else Model() + given
    return model if cross else check_model(model)


def _parse(text: str) -> Model:
    model, position = Model(), 0
    while True:
        term = _TERM.match(text, position)
        if term is None:
            raise GeopaqError("error.notation", text=text[position:].strip() or text)
        model += _term(term[1].lower(), term[2])
        if not term[3]:
            return model
        position = term.end()


def _term(keyword: str, inside: str) -> Model | Structure:
    known = ["nug", *FAMILIES]
    require_choice(keyword, known)
    family = FAMILIES.get(keyword)
    takes_range = family is not None and family.has_range
    allowed = ["nu"] * (keyword == "mat") + ["angle", "ratio", "zonal"] * (family is not None)
    usage = (
        f"{keyword}({', '.join(['C', *['a'] * takes_range, *(f'[{name}=]' for name in allowed)])})"
    )
    refusal = GeopaqError("error.term", text=f"{keyword}({inside})", usage=usage)
    numbers: list[float] = []
    options: dict[str, Any] = {}
    for argument in inside.lower().split(","):
        name, named, text = (piece.strip() for piece in argument.rpartition("="))
        if named and (name not in allowed or name in options):
            raise refusal
        try:
            if named:
                options[name] = text if name == "zonal" else float(text)
            else:
                numbers.append(float(text))
        except ValueError:
            raise refusal from None
    if len(numbers) != 1 + takes_range:
        raise refusal
    return family(*numbers, **options) if family else Model(numbers[0])
