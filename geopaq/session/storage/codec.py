"""Frozen values to JSON and back, guided by their type hints. Nothing in a file picks a class."""

import base64
import dataclasses
import math
import types
import typing
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.geometry import check_fits_memory
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.messages import Note


def _packed(array: NDArray[Any]) -> dict[str, Any]:
    kind = "<i8" if array.dtype.kind == "i" else "<f8"
    text = base64.b64encode(zlib.compress(array.astype(kind).tobytes(), 1)).decode()
    return {
        "shape": list(array.shape),
        "type": kind,
        "data": [text[start : start + 4000] for start in range(0, len(text), 4000)],
    }


def encode(
    value: object, leave_out: Sequence[str] = (), pack: Callable[[NDArray[Any]], Any] = _packed
) -> Any:
    """`pack` gives what stands for an array: by default, its compressed bytes as text."""
    if isinstance(value, Model | Note):
        return str(value)
    if isinstance(value, np.ndarray):
        return pack(value)
    if dataclasses.is_dataclass(value):
        return {
            part.name: encode(getattr(value, part.name), pack=pack)
            for part in dataclasses.fields(value)
            if part.name not in leave_out
        }
    if isinstance(value, dict):
        return {key: encode(item, pack=pack) for key, item in value.items()}
    if isinstance(value, tuple):
        return [encode(item, pack=pack) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _array(stored: Any) -> NDArray[Any]:
    if isinstance(stored, np.ndarray):
        return stored
    shape = tuple(stored["shape"])
    check_fits_memory(math.prod(shape))
    data = zlib.decompressobj().decompress(
        base64.b64decode("".join(stored["data"])), 8 * math.prod(shape) + 1
    )
    return np.frombuffer(data, "<i8" if stored["type"] == "<i8" else "<f8").reshape(shape).copy()


def _member(kinds: Sequence[Any], stored: Any) -> Any:
    """Of the types of a union, the first class that has every stored field, or else the first."""
    for kind in filter(dataclasses.is_dataclass, kinds):
        if {part.name for part in dataclasses.fields(kind)}.issuperset(stored):
            return kind
    return kinds[0]


def decode(kind: Any, stored: Any, **given: object) -> Any:
    """Fields absent from the file take their defaults, which is how older files open."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return (
            None
            if stored is None and type(None) in arguments
            else decode(_member(arguments, stored), stored)
        )
    if kind is Model:
        return as_model(stored, cross=True)
    if kind is Note:
        return Note("note.plain", text=stored)
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        hints = typing.get_type_hints(kind)
        return kind(
            **{
                name: decode(hints[name], item)
                for name, item in stored.items()
                if name not in given
            },
            **given,
        )
    if origin is dict:
        return {key: decode(arguments[1], item) for key, item in stored.items()}
    if origin is tuple:
        return tuple(decode(arguments[0], item) for item in stored)
    if kind not in (float, int, str, bool):
        return _array(stored)
    if not isinstance(stored, int | float if kind is float else kind):
        raise TypeError(f"{stored!r} is not {kind.__name__}")
    return kind(stored)
