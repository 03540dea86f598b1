"""Unconditional Gaussian fields, by the spectral method.

A realisation is a function of place: a sum of cosines with random phases, one from each narrow
band of the model's spectrum, plus white noise that is hashed from the coordinates. So stations and
cells have their exact joint covariance wherever they stand, and any tile can be computed alone.

The method is that of Shinozuka and Jan (1972). Short waves are drawn more often than their
variance warrants and weighted down, as in Emery, Arroyo and Porcu (2016), because they are all
that is left of a field once it is conditioned on dense data.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model
from geopaq.geostat.nodes import lattice_of
from geopaq.geostat.simulation.spectra import Bands, bands_of
from geopaq.geostat.simulation.waves import Waves

Keys = NDArray[np.uint64]
# Irrational steps whose multiples cover a line, and a square, most evenly.
_GOLDEN = (math.sqrt(5) - 1) / 2
_PLASTIC = 1 / 1.324717957244746


class GaussianField:
    """The realisations, numbered from 0, of a model with a mean of zero.

    `survey` holds `(n, d)` points whose extent says which wavelengths deserve most of the waves.
    A structure without a sill is zero at their centre.
    """

    def __init__(self, model: Model, survey: Floats, seed: int) -> None:
        self.model, self.seed = model, seed
        self.origin = (survey.min(axis=0) + survey.max(axis=0)) / 2
        dimensions = survey.shape[1]
        self.parts: list[tuple[Floats, Bands, bool]] = []
        for structure in model.structures:
            if structure.sill:
                # Points times this matrix are in the structure's reduced coordinates.
                reduction = structure.reduce(np.eye(dimensions))
                extent = float(np.ptp((survey - self.origin) @ reduction, axis=0).max()) or 1.0
                bands = bands_of(structure, dimensions, extent)
                self.parts.append((reduction, bands, structure.bounded))
        self.white = model.nugget + sum(bands.white for _, bands, _ in self.parts)

    def at(self, points: Floats, batches: Iterable[range]) -> Iterator[Floats]:
        """Each batch of realisations at `(m, d)` points, as `(len(batch), m)`."""
        lattice, keys = lattice_of(points) if len(points) else None, _keys(points)
        for batch in batches:
            fields = np.zeros((len(batch), len(points)))
            for values, number in zip(fields, batch, strict=True):
                generator = np.random.default_rng([self.seed, number])
                for reduction, bands, bounded in self.parts:
                    waves = self._waves(generator, reduction, bands)
                    values += waves.at(points) if lattice is None else waves.on(lattice)
                    if not bounded:
                        slope = math.sqrt(bands.slope) * generator.normal(size=len(reduction))
                        values += (points - self.origin) @ (reduction @ slope)
                        values -= waves.amplitude @ np.cos(waves.phase)
                if self.white:
                    values += math.sqrt(self.white) * _white_noise(keys, generator)
            yield fields

    def noise(self, points: Floats, batch: range) -> Floats:
        """Standard white noise, independent of the field, for errors of measurement."""
        keys = _keys(points)
        generators = (np.random.default_rng([self.seed, number, 1]) for number in batch)
        return np.array([_white_noise(keys, generator) for generator in generators])

    def _waves(self, generator: np.random.Generator, reduction: Floats, bands: Bands) -> Waves:
        count = len(bands.variance)
        size = bands.low + (bands.high - bands.low) * generator.random(count)
        frequency = size[:, None] * _directions(generator, count, len(reduction)) @ reduction.T
        phase = math.tau * generator.random(count)
        return Waves(self.origin, frequency, phase, np.sqrt(2 * bands.variance))


def _directions(generator: np.random.Generator, count: int, dimensions: int) -> Floats:
    """Unit vectors, each uniform on its own, of which any run is evenly spread."""
    steps = (_GOLDEN,) if dimensions == 2 else (_PLASTIC, _PLASTIC**2)
    shares = (np.arange(count)[:, None] * steps + generator.random(len(steps))) % 1
    if dimensions == 2:
        # Opposite directions make the same wave, so half a turn is enough.
        angle = math.pi * shares[:, 0]
        return np.column_stack([np.cos(angle), np.sin(angle)])
    angle, height = math.tau * shares[:, 0], shares[:, 1]
    level = np.sqrt(1 - height**2)
    return np.column_stack([level * np.cos(angle), level * np.sin(angle), height])


def _scrambled(keys: Keys) -> Keys:
    """The mixing function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    keys = (keys ^ (keys >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> 27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(keys ^ (keys >> 31), np.uint64)


def _keys(points: Floats) -> Keys:
    keys: Keys = np.ones(len(points), np.uint64)
    for coordinate in points.T:
        # Adding zero turns -0 into 0, which is the same place.
        keys = _scrambled(keys + (coordinate + 0.0).view(np.uint64))
    return keys


def _white_noise(keys: Keys, generator: np.random.Generator) -> Floats:
    """A standard normal number for each key, from two halves of a hash, by Box and Muller."""
    salt = generator.integers(2**64, dtype=np.uint64)
    halves = _scrambled(keys ^ salt).view(np.uint32).reshape(-1, 2)
    radial, angular = ((half.astype(np.float32) + 0.5) / 2**32 for half in halves.T)
    return np.asarray(np.sqrt(-2 * np.log(radial)) * np.cos(math.tau * angular), float)
