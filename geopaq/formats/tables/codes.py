"""Numbers that stand for a missing value."""

import re

import numpy as np

from geopaq.formats.tables.cells import to_number
from geopaq.geostat.arrays import Flags, Floats
from geopaq.messages import exact

_CLASSIC = re.compile(r"-9\.99+|-99+(\.9+|\.25)?|9999+(\.9+)?|-32768|-8888+|-7777+")
# Codes too, but a measurement could well be any of them.
_PLAUSIBLE = re.compile(r"-9(\.9)?|-1|-88+|-777|-666+|-999+8|999?(\.9+)?|-?32767|65535")
_LARGEST_SINGLE = 3.4028235e38


def is_coded(values: Floats, code: float | None) -> Flags:
    """A negative code means "at or below", as in the manual; any other means "equal to".

    The code is also recognised as single precision stores it.
    """
    if code is None:
        return np.zeros(values.shape, bool)
    single = float(np.float32(code)) if abs(code) <= _LARGEST_SINGLE else code
    coded: Flags = values <= code if code < 0 else values == code
    return coded | np.equal(values, single)


def code_value(code: str) -> float | None:
    """A missing code as a number, or None if it is a word."""
    return to_number(code.strip().replace(",", "."), ".")


def code_text(code: float) -> str:
    """A code as it was written, before single precision made -9.989999771118164 of -9.99."""
    if abs(code) <= _LARGEST_SINGLE and float(np.float32(code)) == code:
        return exact(float(str(np.float32(code))))
    return exact(code)


def likely_code(values: Floats, *, sure: bool = False) -> float | None:
    """An extreme value written like a missing code, and far from all the others.

    With `sure`, only one that is safe to propose as a default.
    """
    known = values[~np.isnan(values)]
    for extreme in (known.min(), known.max()) if len(known) else ():
        written = code_text(extreme)
        classic = bool(_CLASSIC.fullmatch(written)) or abs(extreme) >= 1e30
        if not classic and (sure or not _PLAUSIBLE.fullmatch(written)):
            continue
        others = known[known != extreme]
        if not len(others):
            continue
        gap, spread = np.abs(others - extreme).min(), np.ptp(others)
        only_negative = extreme < 0 <= others.min()
        if classic and (gap > spread / 2 or only_negative):
            return float(extreme)
        # Classes numbered -1, 0 and 1 are data.
        measured = len(np.unique(others[:1000])) >= 5
        repeated = len(known) - len(others) > 1
        if measured and (gap > spread or (only_negative and (repeated or extreme < -1))):
            return float(extreme)
    return None
