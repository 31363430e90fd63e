"""The functions that measure mesh and image files, and choose among them by the scope's size."""

from functools import cache, partial
from typing import Any

import numpy as np
from PIL import Image

from ..base.arrays import Floats
from ..base.errors import CityloomError
from ..readers.obj import IMAGE_SUFFIXES
from .assets import READABLE, find_file, search_files
from .frame import Frame, Function
from .library import as_list, items_of
from .syntax import Call, Expression
from .values import NUMBER, STRING, Column
from .words import word_of

_BOUNDS = ("sx", "sy", "sz", "tx", "ty", "tz")  # what assetInfo can tell: the sizes, and the low corner
SIZE_DECIMALS = 4  # scopes whose sizes in metres agree so far are ranked together
MIN_SIZE = 1e-9  # stands in for a size of zero, so that it can be divided by
ROUNDING = 1e-9  # by which a misfit may pass its tolerance


def random_item(frame: Frame, call: Call, string_lists: Column) -> Column:
    """A random item of each row's string list, or "" if that is empty."""

    def item_of(string_list: str, index: float) -> str:
        items = items_of(string_list)
        return items[int(index)] if items else ""

    sizes = frame.mapped(call, lambda string_list: len(items_of(string_list)), string_lists)
    indices = np.floor(frame.draw(call.salt) * sizes)
    return frame.mapped(call, item_of, string_lists, indices)


# Finding files


def _matching_files(frame: Frame, call: Call) -> Column:
    """For each row, a string list of the files that match the pattern in the call's first argument."""
    searches = frame.context.searches

    def search(pattern: str) -> str:
        key = (call.location.source, pattern)
        if key not in searches:
            searches[key] = as_list(search_files(pattern, call.location))
            # Finding nothing is a fair answer to fileSearch, but the other functions need a file to choose.
            if not searches[key] and call.name != "fileSearch":
                frame.context.warn(call.location, f"No file matches '{pattern}'.")
        return searches[key]

    return frame.mapped(call, search, frame.typed(call.arguments[0], STRING))


def _random_file(frame: Frame, call: Call) -> Column:
    """`fileRandom(pattern)`: for each row, the name of one of the files that match."""
    return random_item(frame, call, _matching_files(frame, call))


def _file_exists(frame: Frame, call: Call) -> Column:
    """`fileExists(name)`: a truth for each row."""
    names = frame.typed(call.arguments[0], STRING)
    return frame.mapped(call, lambda name: bool(find_file(name, call.location, READABLE)), names)


# Measuring them


def _is_about_images(call: Call) -> bool:
    return call.name.startswith("image")


def _bounds(frame: Frame, call: Call, name: str) -> Floats:
    """A file's `_BOUNDS`, (6,): of a mesh in metres along CGA's axes, or with an image's width and height in pixels.

    A unit cube stands in for what cannot be measured.
    """
    modules = frame.context.modules
    try:
        image_path = find_file(name, call.location, IMAGE_SUFFIXES) if _is_about_images(call) else None
        if image_path:
            with Image.open(image_path) as image:
                return np.array([image.width, image.height, 1, 0, 0, 0], float)
        if module_name := modules.named(name, call.location):
            # A module has z up. CGA's y is the module's z, and CGA's z is the module's -y.
            width, depth, height = modules[module_name].size
            x, y, z = modules[module_name].low
            return np.array([width, height, depth, x, z, -y - depth])
    except (CityloomError, OSError, ValueError, Image.DecompressionBombError):
        pass
    frame.context.warn(call.location, f"'{name}' cannot be measured, so a size of 1 stands in.")
    return np.array([1.0, 1, 1, 0, 0, 0])


def _word_or_string(frame: Frame, expression: Expression) -> Column:
    """A string for each row, from an argument that may also be a bare word such as `sx` or `xz`."""
    word = word_of(expression)
    if word is not None and (word in _BOUNDS or set(word) <= set("xyz")):
        return frame.context.strings.column(word)
    return frame.typed(expression, STRING)


def _file_info(frame: Frame, call: Call) -> Column:
    """`assetInfo(name, sx)` and `imageInfo(name, sx)`: for each row, one of a file's `_BOUNDS`."""

    def measured(name: str, bound: str) -> float:
        if bound not in _BOUNDS:
            raise ValueError(f"'{bound}' is not one of {', '.join(_BOUNDS)}")
        return float(_bounds(frame, call, name)[_BOUNDS.index(bound)])

    names = frame.typed(call.arguments[0], STRING)
    return frame.mapped(call, measured, names, _word_or_string(frame, call.arguments[1]))


# Choosing among them


def _misfit(scope_size: Floats, file_size: Floats, by_ratio: bool) -> float:
    """How badly a file fits a scope, from 0 up. Both sizes are (axes,), along the axes that are compared.

    By ratio it is how unequally the file must be stretched along them, and otherwise how much it must be at most.
    """
    scales = np.abs(scope_size).clip(MIN_SIZE) / file_size.clip(MIN_SIZE)
    misfit: float = np.ptp(np.log(scales)) if by_ratio else np.abs(scales - 1).max()
    return misfit


def _ranked(frame: Frame, call: Call, files: Column, tolerances: Column) -> Column:
    """Each row's files, a string list or an array, with the best fit to its scope first.

    The call's second argument names the scope's axes to compare, as in "xz". A tolerance above 0 leaves out the
    files whose misfit is greater.
    """
    bounds_of = cache(partial(_bounds, frame, call))
    by_ratio = "Ratio" in call.name

    def rank(candidates: Any, axis_letters: str, tolerance: float, sx: float, sy: float, sz: float) -> Any:
        scope_axes = ["xyz".index(letter) for letter in axis_letters]
        names = items_of(candidates) if isinstance(candidates, str) else candidates
        if not all(isinstance(name, str) for name in names):
            raise ValueError("the names of files must be strings")
        # An image's width and height go with the first and the second axis that are named, whichever they are.
        file_axes = list(range(len(scope_axes))) if _is_about_images(call) else scope_axes
        scope_size = np.array([sx, sy, sz])[scope_axes]
        file_sizes = {name: bounds_of(name)[file_axes] for name in names}
        misfits = {name: _misfit(scope_size, file_size, by_ratio) for name, file_size in file_sizes.items()}
        fitting = [name for name in names if tolerance <= 0 or misfits[name] <= tolerance + ROUNDING]
        fitting.sort(key=misfits.__getitem__)
        return as_list(fitting) if isinstance(candidates, str) else tuple(fitting)

    sx, sy, sz = frame.of(frame.shapes.size).round(SIZE_DECIMALS).T
    axes = _word_or_string(frame, call.arguments[1])
    return frame.mapped(call, rank, files, axes, tolerances, sx, sy, sz)


def _third_argument(frame: Frame, call: Call, default: float) -> Column:
    """The number that each row gives as the call's third argument, if the function has one."""
    if len(call.arguments) < 3:
        return np.asarray(default)
    return frame.typed(call.arguments[2], NUMBER)


def _sorted_files(frame: Frame, call: Call) -> Column:
    """`assetsSortSize(files, axes, tolerance)` and the like: each row's files, with the best fit first."""
    tolerances = _third_argument(frame, call, default=0.0)
    return _ranked(frame, call, frame.value(call.arguments[0]), tolerances)


def _one_of_best(frame: Frame, call: Call) -> Column:
    """`assetApproxSize(pattern, axes, count)` and the like: for each row, any of the `count` files that fit best.

    The functions with Best in their names have no count, and take the very best.
    """

    def first_files(string_list: str, count: float) -> str:
        return as_list(items_of(string_list)[: max(int(count), 1)])

    counts = _third_argument(frame, call, default=1.0)
    files = _ranked(frame, call, _matching_files(frame, call), tolerances=np.asarray(0.0))
    return random_item(frame, call, frame.mapped(call, first_files, files, counts))


def _one_that_fits(frame: Frame, call: Call) -> Column:
    """`assetFitSize(pattern, axes, tolerance)`: for each row, any of the files that fit within the tolerance."""
    tolerances = frame.typed(call.arguments[2], NUMBER)
    files = _ranked(frame, call, _matching_files(frame, call), tolerances)
    return random_item(frame, call, files)


ASSET_QUERIES = {
    "fileSearch": Function((1,), _matching_files),
    "fileRandom": Function((1,), _random_file),
    "fileExists": Function((1,), _file_exists),
    "assetInfo": Function((2,), _file_info),
    "imageInfo": Function((2,), _file_info),
    "assetsSortRatio": Function((2,), _sorted_files),
    "imagesSortRatio": Function((2,), _sorted_files),
    "assetsSortSize": Function((3,), _sorted_files),
    "assetBestRatio": Function((2,), _one_of_best),
    "assetBestSize": Function((2,), _one_of_best),
    "imageBestRatio": Function((2,), _one_of_best),
    "assetApproxRatio": Function((3,), _one_of_best),
    "assetApproxSize": Function((3,), _one_of_best),
    "imageApproxRatio": Function((3,), _one_of_best),
    "assetFitSize": Function((3,), _one_that_fits),
}
