"""Longitudes and latitudes written with minutes, seconds or a hemisphere."""

import re

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_SIDE = "[NSEWOL]"
_ANGLE = re.compile(
    rf"""(?P<before>{_SIDE})?\s*(?P<sign>[-+\u2212])?\s*
    (?P<degrees>{_NUMBER})\s*(?:Â?[°º˚]|[d*_]|o(?=\d)|deg|[:-](?=\d))?\s*
    (?:(?<!\d)(?P<minutes>{_NUMBER})\s*(?:['′’‘´`m]|min|[:_-](?=\d))?\s*
        (?:(?<!\d)(?P<seconds>{_NUMBER})\s*(?:["″”“]|''|′′|’’|´´|‘‘|(?<=\d)s(?=\s*{_SIDE})|sec)?)?
    )?\s*(?P<after>{_SIDE}|[nsewo])?""",
    re.VERBOSE,
)
# Digits that run together before their hemisphere: 413515N, or 4807.038N as a GPS writes it.
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d)?([.,]\d+)?,? ?([NSEWO])", re.ASCII)
_MARKED = re.compile(rf"[°º˚]|\d'|\dd\d+m|^{_SIDE} ?\d+[., :]\d|^\d{{1,3}}([., :]\d+)+ ?{_SIDE}$")
_SIDE_WORDS = {
    **dict.fromkeys(("north", "nord", "norte"), "N"),
    **dict.fromkeys(("south", "sud", "süd", "sur", "sul"), "S"),
    **dict.fromkeys(("east", "est", "este", "leste", "ost"), "E"),
    **dict.fromkeys(("west", "ouest", "oeste"), "W"),
}


def side_letter(text: str) -> str:
    """The letter of a hemisphere that is spelt out, or else the text in upper case."""
    return _SIDE_WORDS.get(text.lower(), text.upper())


def _parsed(cell: str) -> re.Match[str] | None:
    if spelt := re.fullmatch(r"(.{0,33}[\d\W])([^\W\d]{3,5})", cell):
        cell = spelt[1] + _SIDE_WORDS.get(spelt[2].lower(), spelt[2])
    # In 47d49m51s, the s is for the seconds, and not for the south.
    cell = re.sub(r"(m ?[\d.,]+ ?)s$", r'\1"', cell)
    if packed := _PACKED.fullmatch(cell):
        parts = " ".join(part for part in packed.group(1, 2, 3) if part)
        cell = f"{parts}{packed[4] or ''} {packed[5]}"
    return _ANGLE.fullmatch(cell) if len(cell) < 40 else None


def hemisphere(cell: str) -> str:
    """The letter written with an angle, in upper case, or nothing."""
    found = _parsed(cell)
    return (found["before"] or found["after"] or "").upper() if found else ""


def to_degrees(cell: str, negative: str = "SWO") -> float | None:
    """Decimal degrees from `47°57'09.04" N`, `W 3 21.14`, `-3:21:08` or the like, or None.

    `negative` has the letters of the south and the west. O is west in French, Spanish and
    Portuguese, but east in German.
    """
    found = _parsed(cell)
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
