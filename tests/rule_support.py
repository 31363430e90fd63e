"""Helpers for the tests of the grammar."""

import numpy as np
from support import face_areas, run_rules

from cityloom.core.base import keyed
from cityloom.core.buildings.start_shapes import specimen_lots
from cityloom.core.cga import Side, StartShapes, derive, load_rules, parse_rules
from cityloom.core.geometry.ragged import Rings
from cityloom.kits import library

BOX = "Lot --> extrude(5) "  # 10 wide, 20 deep and 5 high
WALL = BOX + "comp(f) { front: Wall }  Wall --> "
LIBRARY = 'import std: "builtin:facades.cga"\n'


def widths(model):
    """The sizes of the faces from west to east."""
    low, high = model.mesh.faces().bounds()
    return (high - low)[np.argsort(low[:, 0]), 0]


def normals(model):
    return model.mesh.faces().vector_areas() / face_areas(model.mesh)[:, None]


def on_outlines(text, outlines):
    sided = Rings(outlines.points, outlines.counts, np.full(len(outlines.points), Side.FRONT))
    keys = keyed.numbered(keyed.key_of(1), np.arange(len(outlines)))
    return derive(parse_rules(text), StartShapes(sided, np.zeros(len(outlines)), keys), {})


def said(text, **options):
    """What the rules print."""
    return list(run_rules(text, **options).printed)


def numbers(text, **options):
    return np.array(said(text, **options), float)


def run_files(folder, files, style="", count=1):
    """Write the files, and run the first."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    rules = load_rules(folder / next(iter(files)), style)
    return derive(rules, specimen_lots(10, 20, count, 1), library())
