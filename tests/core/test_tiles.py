import json
from functools import partial

import numpy as np
import pytest
import shapely
from support import BOXES, boxes, settings_of

from cityloom.core.base.workers import executor_for
from cityloom.core.buildings import derivation
from cityloom.core.export.markings import markings_on
from cityloom.core.export.tiles import ExportAssets, tiles_of
from cityloom.core.export.writing import write_tiles
from cityloom.core.pipeline import Pipeline
from cityloom.core.settings import Export
from cityloom.core.sources.inputs import Inputs
from cityloom.kits import kit_from, load_kit

ASSETS = ExportAssets(partial(kit_from, ""), {}, {})


def design_with(**inputs):
    return Pipeline().design(
        settings_of(size=400, **BOXES), load_kit(), None, Inputs(load_kit=ASSETS.load_kit, **inputs)
    )


@pytest.fixture(scope="module")
def unbuilt():
    return design_with(builds=False)


def written(design, folder, executor=None, progress=lambda _: None, is_built=False):
    folder.mkdir(exist_ok=True)
    tiles = tiles_of(design, is_built, Export(detail="shells", tile=200), ASSETS)
    counts, _ = write_tiles(tiles, folder / "city.glb", executor, progress)
    return counts, {path.name: path.read_bytes() for path in folder.glob("*.glb")}


@pytest.fixture(scope="module")
def alone(unbuilt, tmp_path_factory):
    return written(unbuilt, tmp_path_factory.mktemp("alone"))


def test_tiles_hold_every_building_once(unbuilt, alone):
    assert not len(unbuilt.buildings.footprints) and sorted(alone[1]) == [
        f"city_{x}_{y}.glb" for x in "01" for y in "01"
    ]
    assert alone[0]["buildings"] == len(boxes(size=400).buildings.footprints) > 50


def test_any_number_of_workers_gives_the_same(unbuilt, alone, tmp_path, monkeypatch):
    monkeypatch.setattr(derivation, "CHUNK", 40)
    with executor_for(2) as executor:
        assert written(unbuilt, tmp_path, executor) == alone
        shared = design_with(executor=executor).buildings
    unshared = boxes(size=400).buildings
    assert np.array_equal(np.sort(shared.mesh.points, axis=0), np.sort(unshared.mesh.points, axis=0))
    assert np.array_equal(shared.heights, unshared.heights) and "door" in shared.modules


def test_a_run_that_was_killed_resumes(unbuilt, alone, tmp_path):
    def kill(done):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        written(unbuilt, tmp_path, progress=kill)
    assert len(json.loads((tmp_path / "city.glb.json").read_text())["tiles"]) == 2
    made = []
    assert written(design_with(builds=False), tmp_path, progress=made.append) == alone and made == [3, 4]


def test_a_tile_whose_entry_in_the_index_is_incomplete_is_made_again(unbuilt, alone, tmp_path):
    written(unbuilt, tmp_path)
    index = json.loads((tmp_path / "city.glb.json").read_text())
    del index["tiles"][0]["files"]
    (tmp_path / "city.glb.json").write_text(json.dumps(index))
    made = []
    assert written(unbuilt, tmp_path, progress=made.append) == alone and len(made) == 1


def test_a_dask_cluster_that_loses_a_worker_gives_the_same(unbuilt, alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster, executor_for(1, cluster.scheduler_address) as executor:
        process = cluster.workers[0].process.process
        assert written(unbuilt, tmp_path, executor, lambda done: done == 1 and cluster.sync(process.kill)) == alone
        assert not process.is_alive()


def test_markings_lie_on_the_roadway_and_face_up(unbuilt):
    roads = unbuilt.roads.mesh(unbuilt.ground.heights[0])
    marks = markings_on(roads).faces()
    asphalt = roads.take(roads.material_index == roads.materials.index("asphalt")).faces()
    paved = shapely.union_all(shapely.buffer(asphalt.to_shapely(), 0.01))
    assert (marks.areas > 0).all() and shapely.covers(paved, marks.to_shapely()).all()
    assert 0.01 < marks.areas.sum() / paved.area < 0.15
