"""An L of seven storeys that touches a neighbour, among twenty other volumes, from its edit to the evaluated scene."""

import statistics
import time

import bpy

import cityloom
from cityloom.operators import facade_updater
from cityloom.scene.output import start_empty

LEAST: dict[str, float] = {}
MOST: dict[str, float] = {}
MOST_RATIO = {"reshaped, s": 0.25}
OUTLINE = [(4, 0), (30, 0), (30, 12), (14, 12), (14, 26), (0, 26), (0, 4)]


def _follow() -> float:
    start = time.perf_counter()
    bpy.context.view_layer.update()
    while facade_updater.tick() == facade_updater.SOON:
        pass
    return time.perf_counter() - start


def measure(seed: int) -> dict[str, float]:
    start_empty()
    cityloom.register()
    for number in range(21):
        bpy.ops.mesh.primitive_cube_add(size=14, location=(37 + 30 * number, 9, 7))
    mesh = bpy.data.meshes.new("Ell")
    count = len(OUTLINE)
    walls = [(n, (n + 1) % count, count + (n + 1) % count, count + n) for n in range(count)]
    mesh.from_pydata([(x, y, z) for z in (0, 25 + seed) for x, y in OUTLINE], [], [*walls, range(count, 2 * count)])
    bpy.context.scene.collection.objects.link(ell := bpy.data.objects.new("Ell", mesh))
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.cityloom.dress(ruleset="Office")
    _follow()
    reshaped = []
    moved = []
    for _ in range(5):
        for vertex in mesh.vertices[count:]:
            vertex.co.z += 0.02 * vertex.co.y
        reshaped.append(_follow())
        ell.location.y += 0.5
        moved.append(_follow())
    return {"reshaped, s": statistics.median(reshaped), "moved, s": statistics.median(moved)}
