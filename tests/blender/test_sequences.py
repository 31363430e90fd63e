"""Whatever an artist does, in whatever order, the scene holds one tidy city and all of their work."""

import random

import bpy
import pytest
from directing import box

from cityloom import api
from cityloom.operators import pick_updater
from cityloom.operators.live import update_now
from cityloom.scene.ownership import BLOCK, EYE, MODULE, TAG, find_city, members

pytestmark = pytest.mark.usefixtures("town")


class Artist:
    def __init__(self, seed, folder):
        self.random = random.Random(seed)
        self.file = str(folder / "town.blend")
        self.box_locations = {}
        self.volumes = []

    def _part(self):
        city = find_city(bpy.context.scene)
        parts = [part for part in city.all_objects if TAG in part] if city else []
        return self.random.choice([part for part in parts if part.type == "MESH"] or [None])

    def _box(self):
        homes = [one for one in bpy.context.scene.collection.children_recursive if not one.hide_viewport]
        made = box(
            f"Own {len(self.box_locations)}", 8, 8, 9, self.random.choice([bpy.context.scene.collection, *homes])
        )
        made.location = self.box_locations[made.name] = (30 * len(self.box_locations), 500, 0)
        return made

    def generates(self):
        change = self.random.choice([{}, {"buildings.seed": self.random.randrange(9)}, {"view.hour": 22}])
        api.generate(None, change, until=self.random.choice(["terrain", "streets", "buildings", "buildings"]))

    def updates_live(self):
        update_now(bpy.context.scene)

    def removes(self):
        api.remove()

    def reopens(self):
        bpy.ops.wm.save_as_mainfile(filepath=self.file, compress=False)
        bpy.ops.wm.open_mainfile(filepath=self.file, load_ui=False)

    def parents(self):
        self._box().parent = self._part()

    def wraps(self):
        self._box().modifiers.new("Wrap", "SHRINKWRAP").target = self._part()

    def dresses(self):
        self.volumes.append((volume := self._box()).name)
        api.dress([volume], "modern")

    def deletes_a_part(self):
        if (part := self._part()) and not part.children:
            bpy.data.batch_remove([part, part.data])

    def edits_a_building(self):
        blocks = [part for part in bpy.context.scene.objects if BLOCK in part and part.data.vertices]
        if blocks:
            place = self.random.choice(self.random.choice(blocks).data.polygons).center
            bpy.ops.cityloom.pick_building(location=place, movable=True)
            building = bpy.context.object
            building.location.x += self.random.choice([0, 30])
            building.scale.z = self.random.choice([1, 1.5])
            self.random.choice([bpy.ops.object.delete, bpy.ops.object.duplicate, bpy.context.view_layer.update])()
            pick_updater.tick()

    def files_the_city_away(self):
        scene = bpy.context.scene
        if (city := find_city(scene)) in scene.collection.children.values():
            scene.collection.children.link(home := bpy.data.collections.new("Set"))
            home.children.link(city)
            scene.collection.children.unlink(city)

    def does_something(self):
        deeds = [self.removes, self.reopens, self.parents, self.wraps, self.dresses, self.deletes_a_part]
        deeds += [self.edits_a_building] * 2
        deed = self.random.choice([*deeds, self.files_the_city_away, self.updates_live, *[self.generates] * 4])
        deed()
        return deed.__name__


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))])
def test_any_sequence_leaves_a_tidy_scene(seed, tmp_path):
    artist = Artist(seed, tmp_path)
    done = []
    for _ in range(14):
        done.append(artist.does_something())
        scene = bpy.context.scene
        scene.view_layers[0].update()
        locations = {name: scene.objects[name].matrix_world.translation[:] for name in artist.box_locations}
        assert locations == artist.box_locations, done
        city = find_city(scene)
        parts = {part for part in members(city) if isinstance(part, bpy.types.Object)} if city else set()
        parts = {part for part in parts if part[TAG] not in (MODULE, EYE)}  # which are in no scene
        assert all(len(part.users_collection) == 1 and part.name in city.all_objects for part in parts), done
        facades = [part for part in scene.objects if TAG in part and part.data and part not in parts]
        assert {part.parent and part.parent.name for part in facades} == set(artist.volumes), done
        assert all(part.users_collection == part.parent.users_collection for part in facades), done
        assert not [block.name for block in (*bpy.data.objects, *bpy.data.meshes) if not block.users], done
