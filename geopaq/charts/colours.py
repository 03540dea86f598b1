"""Palettes. Colours are 0xRRGGBB integers."""

from functools import cache

import numpy as np

from geopaq.charts.chart import Scale
from geopaq.geostat.arrays import Floats, Indices

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
SCREEN_SERIES = (0x56B4E9, 0xE69F00, 0x2FC79A, 0xE58FBF, 0xF0E442, 0xFF7F50, 0x9D9DFF, 0xBBBBBB)
PAPER_SERIES = (0x0072B2, 0xE69F00, 0x009E73, 0xCC79A7, 0x56B4E9, 0xD55E00, 0x5B4BB7, 0x777777)
# Evenly spaced stops: of viridis, of magma from light to dark, and of ColorBrewer's blue to red.
_STOPS = {
    "value": "440154 472D7B 3B528B 2C728E 21918C 28AE80 5EC962 ADDC30 FDE725",
    "uncertainty": "FCFDBF FEC98D FD9668 F1605D CD4071 9E2F7F 721F81 440F76",
    "diverging": "2166AC 4393C3 92C5DE D1E5F0 F7F7F7 FDDBC7 F4A582 D6604D B2182B",
}
_STEPS = 64


def palette_stops(scale: Scale) -> list[str]:
    return _STOPS["diverging" if scale.diverging else scale.palette].split()


@cache
def _ramp(*hexadecimal: str) -> Indices:
    stops = np.array([int(stop, 16) for stop in hexadecimal])
    places = np.linspace(0, len(stops) - 1, _STEPS)
    channels = (
        np.interp(places, np.arange(len(stops)), stops >> shift & 255).round().astype(np.intp)
        << shift
        for shift in (16, 8, 0)
    )
    return np.array(sum(channels))


def shares(scale: Scale, values: Floats) -> Floats:
    """Each value's place on the scale, from 0 to 1. A band takes one place."""
    if scale.levels and scale.diverging:
        edges = np.array([scale.low, *scale.levels, scale.high])
        middles = (edges[1:] + edges[:-1]) / 2
        values = np.where(np.isnan(values), np.nan, middles[np.searchsorted(scale.levels, values)])
    elif scale.levels:
        return np.where(
            np.isnan(values), np.nan, np.searchsorted(scale.levels, values) / len(scale.levels)
        )
    above, span = (values - scale.low).clip(0, scale.high - scale.low), scale.high - scale.low
    if scale.knee:
        return np.asarray(np.log1p(above / scale.knee) / np.log1p(span / scale.knee))
    return np.asarray(above / span)


def bar_values(scale: Scale, places: Floats) -> Floats:
    """The values along a colour bar, at places from 0 to 1. Its bands are all of one length."""
    if scale.levels:
        edges = np.array([scale.low, *scale.levels, scale.high])
        return np.asarray(np.interp(places, np.linspace(0, 1, len(edges)), edges))
    if scale.knee:
        stretch = np.log1p((scale.high - scale.low) / scale.knee)
        return np.asarray(scale.low + scale.knee * np.expm1(places * stretch))
    return scale.low + places * (scale.high - scale.low)


def bar_places(scale: Scale, values: Floats) -> Floats:
    """The inverse of `bar_values`."""
    if not scale.levels:
        return shares(scale, values)
    edges = np.array([scale.low, *scale.levels, scale.high])
    return np.asarray(np.interp(values, edges, np.linspace(0, 1, len(edges))))


def colours_of(scale: Scale, values: Floats) -> Indices:
    """-1 where there is no value."""
    steps = (np.nan_to_num(shares(scale, values)) * (_STEPS - 1)).round().astype(np.intp)
    return np.where(np.isnan(values), -1, _ramp(*palette_stops(scale))[steps])


def contrast(colours: Indices) -> Indices:
    """Black or white, whichever reads better on each colour."""
    light = 0.299 * (colours >> 16 & 255) + 0.587 * (colours >> 8 & 255) + 0.114 * (colours & 255)
    return np.where(light > 135, 0x101010, 0xFFFFFF)
