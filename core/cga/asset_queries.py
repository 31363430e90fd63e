"""The functions that measure mesh and image files, and choose among them by the scope's size."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from ..base.arrays import Floats
from ..base.errors import CityloomError
from ..readers.obj import IMAGES
from .assets import READABLE, find_file, search_files
from .library import as_list, items_of
from .syntax import Call, Expression
from .values import NUMBER, STRING, Column
from .words import word_of

if TYPE_CHECKING:
    from .frame import Frame

_BOUNDS = ("sx", "sy", "sz", "tx", "ty", "tz")


def picked(frame: "Frame", call: Call, listed: Column) -> Column:
    """A random item of each row's list."""
    sizes = frame.mapped(call, lambda text: len(items_of(text)), listed)
    choices = np.floor(frame.draw(call.salt) * sizes)
    return frame.mapped(call, lambda text, number: [*items_of(text), ""][int(number)], listed, choices)


def _searched(frame: "Frame", call: Call) -> Column:
    def search(query: str) -> str:
        key = call.location.source, query
        if key not in frame.context.searches:
            frame.context.searches[key] = as_list(search_files(query, call.location))
            if not frame.context.searches[key] and call.name != "fileSearch":
                frame.context.warn(call.location, f"No file matches '{query}'.")
        return frame.context.searches[key]

    return frame.mapped(call, search, frame.typed(call.arguments[0], STRING))


def _exists(frame: "Frame", call: Call) -> Column:
    names = frame.typed(call.arguments[0], STRING)
    return frame.mapped(call, lambda name: bool(find_file(name, call.location, READABLE)), names)


def _bounds(frame: "Frame", call: Call, name: str) -> Floats:
    """The sizes and the low corner of a mesh, or an image's width and height. A unit cube stands in for the rest."""
    try:
        if call.name.startswith("image") and (path := find_file(name, call.location, IMAGES)):
            with Image.open(path) as image:
                return np.array([*image.size, 1, 0, 0, 0], float)
        if known := frame.context.modules.named(name, call.location):
            width, depth, height = frame.context.modules[known].size
            x, y, z = frame.context.modules[known].low
            return np.array([width, height, depth, x, z, -y - depth])
    except (CityloomError, OSError, ValueError, Image.DecompressionBombError):
        pass
    frame.context.warn(call.location, f"'{name}' cannot be measured, so a size of 1 stands in.")
    return np.array([1.0, 1, 1, 0, 0, 0])


def _word(frame: "Frame", expression: Expression) -> Column:
    word = word_of(expression)
    is_bare = word is not None and (word in _BOUNDS or set(word) <= set("xyz"))
    return frame.context.strings.column(word) if is_bare else frame.typed(expression, STRING)


def _info(frame: "Frame", call: Call) -> Column:
    def measured(name: str, what: str) -> float:
        if what not in _BOUNDS:
            raise ValueError(f"'{what}' is not one of {', '.join(_BOUNDS)}")
        return float(_bounds(frame, call, name)[_BOUNDS.index(what)])

    return frame.mapped(call, measured, frame.typed(call.arguments[0], STRING), _word(frame, call.arguments[1]))


def _ranked(frame: "Frame", call: Call, files: Column, tolerance: Column) -> Column:
    """Best first, by the scaling that each needs; or by how unequal that is, if the function's name says ratio."""
    bounds = cache(partial(_bounds, frame, call))

    def ranked(given: Any, letters: str, most: float, *scope: float) -> Any:
        axes = ["xyz".index(letter) for letter in letters]
        names = items_of(given) if isinstance(given, str) else given
        if not all(isinstance(name, str) for name in names):
            raise ValueError("the names of files must be strings")
        own = list(range(len(axes))) if call.name.startswith("image") else axes
        scales = {name: np.abs(np.array(scope)[axes]).clip(1e-9) / bounds(name)[own].clip(1e-9) for name in names}
        by_ratio = "Ratio" in call.name
        errors = {name: np.ptp(np.log(s)) if by_ratio else np.abs(s - 1).max() for name, s in scales.items()}
        best = sorted((name for name in names if most <= 0 or errors[name] <= most + 1e-9), key=errors.__getitem__)
        return as_list(best) if isinstance(given, str) else tuple(best)

    sizes = frame.of(frame.shapes.size).round(4).T
    return frame.mapped(call, ranked, files, _word(frame, call.arguments[1]), tolerance, *sizes)


def _sorted(frame: "Frame", call: Call) -> Column:
    tolerance = frame.typed(call.arguments[2], NUMBER) if call.arguments[2:] else np.asarray(0.0)
    return _ranked(frame, call, frame.value(call.arguments[0]), tolerance)


def _chosen(frame: "Frame", call: Call) -> Column:
    """The Best; one of so many that are Approx; or one of those that Fit within a tolerance."""
    number = frame.typed(call.arguments[2], NUMBER) if call.arguments[2:] else np.asarray(1.0)
    fits = "Fit" in call.name
    files = _ranked(frame, call, _searched(frame, call), np.asarray(number * fits))
    if not fits:
        files = frame.mapped(call, lambda text, most: as_list(items_of(text)[: max(int(most), 1)]), files, number)
    return picked(frame, call, files)


ASSET_QUERIES: dict[str, tuple[tuple[int, ...], Callable[["Frame", Call], Column]]] = {
    "fileSearch": ((1,), _searched),
    "fileRandom": ((1,), lambda frame, call: picked(frame, call, _searched(frame, call))),
    "fileExists": ((1,), _exists),
    **dict.fromkeys(("assetInfo", "imageInfo"), ((2,), _info)),
    **dict.fromkeys(("assetsSortRatio", "imagesSortRatio"), ((2,), _sorted)),
    "assetsSortSize": ((3,), _sorted),
    **dict.fromkeys(("assetBestRatio", "assetBestSize", "imageBestRatio"), ((2,), _chosen)),
    **dict.fromkeys(("assetApproxRatio", "assetApproxSize", "imageApproxRatio", "assetFitSize"), ((3,), _chosen)),
}
