"""Drives every setting to its limits, and tries seeded combinations: each must give a sound city or a clear message.

The tests run a few. Run this file, perhaps with the number to begin at, for all of them.
"""

import sys
import time
import traceback
import warnings

import numpy as np
from support import BOXES, meetings, settings_of

from cityloom.core.base import schema
from cityloom.core.base.errors import CityloomError
from cityloom.core.pipeline import Pipeline
from cityloom.core.roads.surfaces import roadway_faces
from cityloom.core.settings import GENERATORS, Settings
from cityloom.core.views.shots import stage_city
from cityloom.kits import load_kit

BASE = {"size": 450, "streets.arterial_spacing": 250, "streets.street_spacing": 110, **BOXES}
ENDS = {
    key: declared.choices or declared.limits or (False, True)
    for key, declared, _ in schema.walk(Settings())
    if (declared.choices or declared.limits or isinstance(declared.default, bool))
    and not key.startswith(("size", "view.", "map.", "heightmap."))
}
PIPELINE = Pipeline()


def alone(key, value):
    """With what the setting needs in order to act."""
    group, _, name = key.partition(".")
    needs = dict.fromkeys(("streets.main", "streets.fill"), group) if group in GENERATORS else {}
    needs |= {"terrain.biome": "mixed"} if name in ("tiles", "tile_size", "steepness", "levelling") else {}
    needs |= {"water.river": 25} if group == "bridges" or name == "meander" else {}
    needs |= {"land.find_centre": False} if name.startswith("centre_") else {}
    needs |= {"buildings.rules": ""} if group in ("buildings", "lots") else {}
    return needs | {key: value}


def combination(seed):
    random = np.random.default_rng(seed)
    keys = random.choice(list(ENDS), 14, replace=False).tolist()
    return {key: ENDS[key][random.integers(len(ENDS[key]))] for key in keys} | {"seed": seed}


def outcome(changes):
    """Empty for a sound city, or the refusal."""
    settings = settings_of(**BASE | changes)
    try:
        city = PIPELINE.design(settings, load_kit(settings.buildings.kit))
    except CityloomError as error:
        return str(error)
    stage_city(city)
    assert np.isfinite(city.roads.mesh(city.ground.heights[0]).points).all()
    assert np.isfinite(city.buildings.mesh.points).all() and meetings(city.buildings.footprints) == []
    on_ground = city.roads.structures[city.roads.roadways.segments] == 0
    assert meetings(city.buildings.footprints, roadway_faces(city.roads).take(on_ground).to_shapely()) == []
    return ""


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    cases = [alone(key, value) for key, ends in ENDS.items() for value in ends] + list(map(combination, range(60)))
    for number, case in list(enumerate(cases))[int([*sys.argv, 0][1]) :]:
        start = time.perf_counter()
        try:
            said = outcome(case)[:60]
        except Exception:
            said = "FAULT " + "".join(traceback.format_exc().splitlines(True)[-5:])
        print(number, f"{time.perf_counter() - start:.1f} s", case if said else "", said, flush=True)
