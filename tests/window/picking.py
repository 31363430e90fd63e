"""With real clicks and keys: pick a tower, drag it higher, move it, delete its neighbour, paint, undo, reopen."""

from driver import opened

GENERATE = (1163, 297)
PAINT = (1210, 393)
OBSTRUCTIONS = (1220, 418)
ARROW = 45  # pixels from a roof up to the middle of its height handle
HELPERS = """
import numpy as np, shapely
from mathutils import Euler
from bl_ext.user_default.cityloom.operators import jobs, live, pick_updater, undo, view_updater
from bl_ext.user_default.cityloom.scene.controls.handle_state import FACTS, STREET, handles_in
from bl_ext.user_default.cityloom.scene.controls.picking import ShownCity
def is_idle():
    timers = (undo.tick, view_updater.tick, pick_updater.tick, live.tick)
    return not (jobs.Job.running or window.modal_operators or any(map(bpy.app.timers.is_registered, timers)))
def aim_view(place, distance, tilt, turn=0):
    region.data.view_location = place
    region.data.view_distance = distance
    region.data.view_rotation = Euler((tilt, 0, turn)).to_quaternion()
def record():
    return ShownCity(scene).record
def active():
    return bpy.context.view_layer.objects.active
def top_at(x, y):
    return scene.ray_cast(bpy.context.evaluated_depsgraph_get(), (x, y, 900), (0, 0, -1))[1].z
def lots_at(x, y):
    return int(shapely.contains_xy(record().polygons, x, y).sum())
def nearest_building(place, but):
    built = [lot for lot in np.flatnonzero(record().start.attributes["zoneHeight"] > 9) if lot != but]
    feet = np.array([record().middle_of(lot) for lot in built])
    return feet[np.hypot(*(feet - place).T[:2]).argmin()].tolist()
"""


def settle(window):
    window.wait_for("is_idle()")
    window.do("pass")
    window.wait_for("is_idle()")


def click_on(window, point):
    window.click(*window.place_of(point))
    settle(window)


def press(window, *keys):
    for key in keys:
        window.press(key)
        settle(window)


def top_at(window, foot):
    """The metres from a foot up to whatever stands there."""
    return window.ask(f"top_at(*{foot[:2]})") - foot[2]


with opened(__doc__) as window:
    window.do(HELPERS)
    window.do("bpy.data.batch_remove([objects['Cube']])")
    # A software renderer draws each frame of a larger city for many seconds.
    window.do("scene.cityloom.size = 600; scene.cityloom.view.viewport_budget = 5000")
    window.show_city_tab()
    window.click(*GENERATE)
    settle(window)

    lot = window.ask("int(record().start.attributes['zoneHeight'].argsort()[-5])")
    x, y, level = foot = window.ask(f"record().middle_of({lot}).tolist()")
    height = top_at(window, foot)
    window.do(f"aim_view({(x, y, level + height * 0.7)}, 330, 0.0)")
    click_on(window, (x, y, level + height))
    facts = window.ask("dict(active()[FACTS])")
    assert (
        facts["use"] == "tower"
        and abs(facts["height"] - height) < 15
        and len(window.ask("[o.name for o in bpy.context.selected_objects]")) == 1
    )

    window.do(f"aim_view({(x + 40, y, level + height * 0.75)}, 400, 1.15, 0.3)")
    settle(window)
    left, top = window.place_of((x, y, level + facts["height"]))
    window.drag((left, top - ARROW), *((left, top - ARROW - rise) for rise in (10, 40, 90)))
    settle(window)
    raised = window.ask("dict(active()[FACTS])")
    assert raised["storeys"] > facts["storeys"] + 2 and top_at(window, foot) > height + 8
    if window.pictures:
        window.do(f"aim_view({(x - 10, y + 30, level + 55)}, 370, 1.3, 0.55); scene.cursor.location.z = -999")
        window.do("scene.cityloom.view.viewport_budget = 25_000")
        settle(window)
        window.picture("solid-picked", crop="1600x876+0+26")
        window.do("scene.cityloom.view.viewport_budget = 5000")

    window.press("g", "x", "2", "5", "Return")
    settle(window)
    moved = [x + 25, y, level]
    assert top_at(window, moved) > height + 8

    neighbour = window.ask(f"nearest_building({(x - 25, y, 0)}, {lot})")
    window.do(f"aim_view({neighbour}, 450, 0.0)")
    neighbour_height = top_at(window, neighbour)
    click_on(window, (*neighbour[:2], neighbour[2] + neighbour_height))
    press(window, "Delete")
    assert neighbour_height > 8 and top_at(window, neighbour) < 2
    press(window, "ctrl+z")
    assert abs(top_at(window, neighbour) - neighbour_height) < 0.5
    press(window, "ctrl+shift+z")
    assert top_at(window, neighbour) < 2

    window.drag((150, 250), (200, 300), (420, 480))
    settle(window)
    boxed = window.ask("[obj.cityloom.role for obj in bpy.context.selected_objects]")
    assert len(boxed) > 3 and set(boxed) == {"building"}
    street = window.ask(
        f"min(record().streets.points.tolist(), key=lambda point: np.hypot(point[0] - {x + 90}, point[1] - {y}))"
    )
    window.do(f"aim_view({street}, 300, 0.0)")
    click_on(window, street)
    assert window.ask("STREET in active(), len(handles_in(scene))") == (True, 2)

    dab = window.ask(f"nearest_building({(x - 130, y - 130, 0)}, {lot})")
    window.do(f"aim_view({dab}, 520, 0.75)")
    window.click(100, 120)  # the same place again would be a double click
    window.do("bpy.ops.object.select_all(action='DESELECT')")
    settle(window)
    window.click(*PAINT)
    window.click(*OBSTRUCTIONS)
    left, top = window.place_of(dab)
    window.drag(*((left + shift, top + shift // 3) for shift in (-50, -25, 0, 25, 50, 25, 0, -25)))
    window.click(*GENERATE)
    settle(window)
    assert window.ask(f"lots_at(*{dab[:2]})") == 0 and top_at(window, moved) > height + 8
    press(window, "ctrl+z")
    assert window.ask(f"bpy.context.mode, lots_at(*{dab[:2]})") == ("OBJECT", 1) and top_at(window, dab) > 8
    press(window, "ctrl+z")
    assert window.ask("bpy.context.mode") == "PAINT_VERTEX"
    press(window, "ctrl+shift+z", "ctrl+shift+z")
    assert window.ask(f"lots_at(*{dab[:2]}), bpy.context.preferences.edit.use_global_undo") == (0, True)

    window.do(f"bpy.ops.wm.save_as_mainfile(filepath='{window.folder}/city.blend')")
    window.do(f"bpy.ops.wm.open_mainfile(filepath='{window.folder}/city.blend')")
    window.show_city_tab()
    for _ in range(2):
        assert top_at(window, moved) > height + 8 and top_at(window, neighbour) < 2 and top_at(window, dab) < 8
        window.do("scene.cityloom.props.parked_cars /= 2")
        window.click(*GENERATE)
        settle(window)
