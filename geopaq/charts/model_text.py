"""A model in a geostatistician's words, for where its notation would be hard to read."""

import math

from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.models.structures import Generalised
from geopaq.messages import say, show

# The sign and the function of each term of a generalised covariance.
_TERMS = {
    "gc1": (-1, "{h}"),
    "spline": (1, "{h}² log {h}"),
    "gc3": (1, "{h}³"),
    "gc5": (-1, "{h}⁵"),
}


def is_generalised(model: Model) -> bool:
    parts = model.structures
    return bool(parts) and all(isinstance(part, Generalised) and part.isotropic for part in parts)


def _structure_words(part: Structure) -> str:
    words = say(f"family_name.{part.keyword}", nu=getattr(part, "nu", ""))
    return words if part.isotropic else say("family_name.anisotropic", family=words)


def model_words(model: Model) -> str:
    """Such as "nugget + spherical"."""
    words = [_structure_words(part) for part in model.structures]
    if model.nugget or not words:
        words.insert(0, say("family_name.nugget"))
    return " + ".join(words)


def model_text(model: Model) -> str:
    """The notation; or for a generalised covariance, its formula."""
    if not is_generalised(model):
        return str(model)
    terms = [f"+ {show(model.nugget)} δ(h)"] if model.nugget else []
    for part in model.structures:
        assert isinstance(part, Generalised)
        sign, function = _TERMS[part.keyword]
        # A tiny or huge coefficient only reflects the unit of distance, so h is counted in another.
        digits = math.log10(abs(part.sill) or 1)
        length = 10.0 ** round(-digits / part.power) if not -3 < digits < 6 else 1.0
        distance = "h" if length == 1 else f"(h/{show(length)})"
        size = float(f"{abs(part.sill) * length**part.power:.4g}")
        terms.append(
            f"{'+' if sign * part.sill > 0 else '-'} {show(size)} {function.format(h=distance)}"
        )
    return "K(h) = " + " ".join(terms).removeprefix("+ ")
