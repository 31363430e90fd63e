"""The tutorial, with real clicks and keys: constraint, paint, generate, street edit, lock, new seed, undo, reopen."""

from driver import opened

NOTE = 73  # pixels that the note on resting constraints takes
GENERATE = (1163, 297)
NEW_SEED = (1273, 151)
LIVE = (1262, 328)
GUIDES = (1105, 465)
ADD = (1090, 393)
RADIAL = (1110, 440)
PAINT = (1210, 393)
OBSTRUCTIONS = (1220, 418)
EDIT_STREETS = (1105, 415)
LOCK = (1105, 510 + NOTE)
HELPERS = """
import numpy as np, shapely
from mathutils import Quaternion
from bl_ext.user_default.cityloom import api
from bl_ext.user_default.cityloom.operators import jobs, live
from bl_ext.user_default.cityloom.scene.controls.picking import ShownCity
from bl_ext.user_default.cityloom.workflows import generating
def aim_view(place, distance, tilt):
    view = region.data
    view.view_perspective = "PERSP"
    area.spaces[0].clip_end = 20000
    view.view_location = place
    view.view_distance = distance
    view.view_rotation = Quaternion((1, 0, 0), tilt)
def record():
    return ShownCity(scene).record
def lots_at(x, y):
    return int(shapely.contains_xy(record().polygons, x, y).sum())
def street_gap(x, y):
    return float(shapely.distance(record().lines, shapely.Point(x, y)).min())
def walls_of(handle):
    return len(handle.data.polygons), round(handle.cityloom.shown_height, 1)
def wall_count():
    return sum(len(block.data.vertices) for block in bpy.data.collections["Buildings"].all_objects)
"""


def generate(window, button=GENERATE):
    window.click(*button)
    window.wait_for("not window.modal_operators and not jobs.Job.running")


def edits(window, junction):
    return window.ask(
        f"walls_of(objects['Building']), street_gap(*{junction}) < 1, lots_at(170, -120),"
        "objects['Radial Constraint'].location.xy[:]"
    )


with opened(__doc__) as window:
    window.do(HELPERS)
    window.do("bpy.data.batch_remove([objects['Cube']]); scene.cityloom.size = 800; scene.cityloom.water.level = 0")
    window.do("scene.cityloom.view.viewport_budget = 2000; scene.cityloom.props.woods = 0.1")  # for a software renderer
    window.show_city_tab()
    window.do("generating.pipeline_lock.acquire()")  # keeps the work waiting
    window.click(*GENERATE)
    window.press("Escape")
    window.do("generating.pipeline_lock.release()")
    assert window.ask("len(window.modal_operators), 'Roads' in objects") == (0, False)
    generate(window)
    window.picture("tutorial-city")

    window.do("aim_view((90, 0, 0), 1350, 0.25)")
    window.click(*ADD)
    window.click(*RADIAL)
    window.press("g", "x", "minus", "1", "2", "0", "Return", "g", "y", "9", "0", "Return")
    window.click(*GUIDES)
    window.picture("tutorial-constraint")
    window.click(*GUIDES)

    window.click(*PAINT)
    window.click(*OBSTRUCTIONS)
    x, y = window.place_of((170, -120, 20))
    window.drag(*((x + shift, y + shift // 3) for shift in (-50, -25, 0, 25, 50, 25, 0, -25)))
    window.picture("tutorial-paint")
    generate(window)
    assert window.ask("lots_at(170, -120)") == 0

    window.click(*EDIT_STREETS)
    window.do("starts = record().streets.points[record().streets.starts]")
    junction = window.ask("starts[np.hypot(*(starts[:, :2] - (-120, -200)).T).argmin()].tolist()")
    window.do(f"aim_view({junction}, 420, 0.3)")
    window.click(*window.place_of((*junction[:2], window.ask("objects['Streets'].data.vertices[0].co.z"))))
    window.do("objects['Streets'].update_from_editmode()")
    moved = window.ask("[v.co.xy[:] for v in objects['Streets'].data.vertices if v.select]")
    window.press("g", "x", "4", "Return")
    junction = moved[0][0] + 4, moved[0][1]
    window.click(*LIVE)
    window.wait_for(f"street_gap(*{junction}) < 1")
    window.picture("tutorial-streets")
    window.press("ctrl+z", "ctrl+z", "ctrl+shift+z", "ctrl+shift+z")
    window.wait_for(f"street_gap(*{junction}) < 1 and not jobs.Job.running")
    window.click(*LIVE)
    window.press("Tab")

    tower = window.ask("record().middle_of(int(record().start.attributes['zoneHeight'].argsort()[-9])).tolist()")
    window.do(f"aim_view({tower}, 420, 0.0)")
    window.click(*window.place_of(tower))
    window.wait_for("'Building' in objects and not window.modal_operators")
    window.click(*LOCK)
    assert window.ask("bool(objects['Building'].cityloom.lock)")
    window.do(f"aim_view({tower[:2] + [tower[2] + 40]}, 380, 0.9)")
    window.picture("tutorial-lock")
    held = edits(window, junction)
    seed = window.ask("scene.cityloom.buildings.seed")
    assert held[1:] == (True, 0, (-120, 90))

    walls = window.ask("wall_count()")
    generate(window, NEW_SEED)
    assert window.ask("wall_count()") != walls and edits(window, junction) == held
    window.picture("tutorial-seed")
    window.press("ctrl+z")
    assert window.ask("scene.cityloom.buildings.seed, wall_count()") == (seed, walls)
    window.press(*["ctrl+z"] * 14, *["ctrl+shift+z"] * 15)
    assert window.ask("scene.cityloom.buildings.seed") != seed and edits(window, junction) == held

    window.do(f"bpy.ops.wm.save_as_mainfile(filepath='{window.folder}/city.blend')")
    window.do(f"api.remove(); bpy.ops.wm.open_mainfile(filepath='{window.folder}/city.blend')")
    window.show_city_tab()
    generate(window, NEW_SEED)
    assert edits(window, junction) == held

    window.click(*LIVE)
    window.do("bpy.ops.object.select_all(action='DESELECT'); objects['Streets'].hide_set(False)")
    window.do("objects['Streets'].select_set(True); bpy.ops.ed.undo_push(); bpy.ops.ed.undo_push()")
    roads = window.ask("objects['Roads'].session_uid")
    window.press("g", "x", "3", "Return")
    window.wait_for(f"objects['Roads'].session_uid != {roads} and not jobs.Job.running")
    window.press("ctrl+z")
    window.wait_for("objects['Streets'].location.x == 0")
    assert edits(window, junction) == held and window.ask("bpy.context.preferences.edit.use_global_undo")
