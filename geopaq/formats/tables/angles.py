"""Longitudes and latitudes written with minutes, seconds or a hemisphere."""

import re

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_SIDE = "[NSEWOL]"
_ANGLE = re.compile(
    rf"""(?P<before>{_SIDE})?\s*(?P<sign>[-+\u2212])?\s*
    (?P<degrees>{_NUMBER})\s*(?:[°º˚d*:-]|deg)?\s*
    (?:(?<!\d)(?P<minutes>{_NUMBER})\s*(?:['′’´`m:-]|min)?\s*
        (?:(?<!\d)(?P<seconds>{_NUMBER})\s*(?:["″”“]|''|′′|’’|´´|(?<=\d)s(?=\s*{_SIDE})|sec)?)?
    )?\s*(?P<after>{_SIDE}|[nsewo])?""",
    re.VERBOSE,
)
_MARKED = re.compile(rf"[°º˚]|\d'|\dd\d+m|^{_SIDE} ?\d+[., :]\d|\d[., :]\d+ ?{_SIDE}$")


def hemisphere(cell: str) -> str:
    """The letter written with an angle, in upper case, or nothing."""
    found = _ANGLE.fullmatch(cell)
    return (found["before"] or found["after"] or "").upper() if found else ""


def to_degrees(cell: str, negative: str = "SWO") -> float | None:
    """Decimal degrees from `47°57'09.04" N`, `W 3 21.14`, `-3:21:08` or the like, or None.

    `negative` has the letters of the south and the west. O is west in French, Spanish and
    Portuguese, but east in German.
    """
    found = _ANGLE.fullmatch(cell)
    if not found or (found["before"] and found["after"]):
        return None
    written = [part for part in found.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    # Seconds are often rounded up to 60, but only the last part may have a fraction.
    if any(part > 60 for part in parts[1:]) or not all(map(float.is_integer, parts[:-1])):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    side, minus = hemisphere(cell), found["sign"] in ("-", "\u2212")
    if minus and side and side not in negative:
        return None
    return -size if minus or (side and side in negative) else size


def is_angle(cell: str) -> bool:
    """Whether a cell can be nothing else: 10:30:00 may be a time, and 33N a zone."""
    return len(cell) < 32 and bool(_MARKED.search(cell)) and to_degrees(cell) is not None
