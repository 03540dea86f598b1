"""Numbers of large tables are the very floats that Python reads."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import geopaq
from geopaq.formats.tables.decimals import read_decimals


def decimals_of(texts):
    letters = np.array(texts, "S32").view(np.uint8).reshape(len(texts), -1)
    return read_decimals(letters, ".")


@pytest.mark.parametrize("digits", [3, 15, 16, 17, 18])
def test_decimals_of_any_length_are_rounded_as_float_rounds_them(digits):
    generator = np.random.default_rng(digits)
    numbers = generator.normal(size=20_000) * 10.0 ** generator.integers(-2, 9, 20_000)
    texts = [f"{number:.{digits}g}" for number in numbers]
    values, read = decimals_of(texts)
    assert read.mean() > 0.5
    assert_array_equal(values[read], np.array([float(text) for text in texts])[read])


@pytest.mark.parametrize(
    "text",
    [
        "9007199254740993",
        "4503599627370496.5",
        "1" * 19,
        "0." + "0" * 22 + "1",
        "1e5",
        "1.2.3",
        "-",
    ],
)
def test_what_cannot_be_read_with_certainty_is_left(text):
    values, read = decimals_of([text, "-2.5", ""])
    assert read.tolist() == [False, True, True]
    assert_array_equal(values, [np.nan, -2.5, np.nan])


def test_a_large_table_in_full_precision_reads_back_exactly(tmp_path):
    generator = np.random.default_rng(0)
    table = generator.normal(size=(40_000, 3)) * 10.0 ** generator.integers(-8, 20, (40_000, 3))
    np.savetxt(tmp_path / "long.csv", table, "%.17g", ",", header="a,b,c", comments="")
    assert_array_equal(geopaq.read_table(tmp_path / "long.csv"), table)
