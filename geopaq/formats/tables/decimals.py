"""Plain decimal numbers read from their bytes, many at a time, and rounded as `float` rounds."""

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Flags, Floats

# So many digits fit a 64-bit integer, and up to that power of ten is exact as a float.
_MOST_DIGITS, _MOST_DECIMALS = 18, 22
_POWERS_OF_TEN = np.array([10**power for power in range(_MOST_DECIMALS + 1)], float)
_EXACT_WHOLE = 2**53


def read_decimals(letters: NDArray[np.uint8], mark: str) -> tuple[Floats, Flags]:
    """Rows of bytes such as `-12.50` as numbers, empty ones as NaN, and which rows were read.

    The rows are padded with zeros. The digits make a whole number, which is divided by a power of
    ten. A row with anything else in it, such as an exponent, is left to the caller.
    """
    places = np.ascontiguousarray(letters.T)
    digits = places - np.uint8(ord("0"))
    is_digit, is_mark, negative = digits < 10, places == ord(mark), places[0] == ord("-")
    known = is_digit | is_mark | (places == 0)
    known[0] |= negative
    empty = places[0] == 0
    read = known.all(axis=0) & (is_mark.sum(axis=0, dtype=np.uint8) <= 1)
    read &= is_digit.any(axis=0) | empty
    if not read.any():
        return np.full(len(letters), np.nan), read
    whole = np.zeros(len(letters), np.int64)
    decimals, significant = np.zeros((2, len(letters)), np.uint8)
    past_mark, past_zeros = np.zeros((2, len(letters)), bool)
    for digit, counts, marked in zip(digits * is_digit, is_digit, is_mark, strict=True):
        whole *= np.uint8(9) * counts + np.uint8(1)
        whole += digit
        past_mark |= marked
        past_zeros |= digit > 0
        decimals += counts & past_mark
        significant += counts & past_zeros
    read &= (significant <= _MOST_DIGITS) & (decimals <= _MOST_DECIMALS)
    whole[~read] = 0
    values, certain = _quotients(whole, _POWERS_OF_TEN.take(decimals, mode="clip"))
    read &= certain
    values[empty | ~read] = np.nan
    return np.where(negative, -values, values), read


def _quotients(whole: NDArray[np.int64], power: Floats) -> tuple[Floats, Flags]:
    """The nearest floats to whole / power, and which of them are certain.

    A long whole number is rounded on its way to a float. The exact remainder of the division then
    corrects the quotient, unless the true one is all but halfway between two floats.
    """
    rough = whole.astype(float)
    quotient = rough / power
    if whole.max() <= _EXACT_WHOLE:
        return quotient, np.ones(len(whole), bool)
    product, rounding = _exact_product(quotient, power)
    remainder = (rough - product) - rounding + (whole - rough.astype(np.int64))
    correction = remainder / power
    low, high = (quotient + correction * factor for factor in (1 - 1e-9, 1 + 1e-9))
    return low, low == high


def _exact_product(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The rounded product, and what rounding took from it, by Dekker's method."""
    (high, low), (other_high, other_low) = _halves(first), _halves(second)
    product = first * second
    rounding = high * other_high - product + high * other_low + low * other_high + low * other_low
    return product, rounding


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    """Two parts of 26 bits each, whose products are exact."""
    scaled = numbers * (2**27 + 1)
    high = scaled - (scaled - numbers)
    return high, numbers - high
