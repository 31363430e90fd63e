"""Volumes and their graph, with real keys: dress, scale, a variation, undo, a node's value, save and reopen."""

from driver import opened

HELPERS = """
import sys
from mathutils import Euler
def mesh(name, outline, top):
    count = len(outline)
    data = bpy.data.meshes.new(name)
    walls = [(n, (n + 1) % count, count + (n + 1) % count, count + n) for n in range(count)]
    points = [(x, y, 0) for x, y in outline] + [(x, y, top(y)) for x, y in outline]
    data.from_pydata(points, [], [*walls, range(count, 2 * count)])
    volume = bpy.data.objects.new(name, data)
    scene.collection.objects.link(volume)
    volume.select_set(True)
    window.view_layer.objects.active = volume
def windows():
    shown = (item for item in bpy.context.evaluated_depsgraph_get().object_instances if item.is_instance)
    return sum(item.parent.name.startswith("Ell") and item.object.data.name.startswith("window") for item in shown)
bpy.data.batch_remove([objects["Cube"], objects["Camera"], objects["Light"]])
scene.cityloom.view.detail_distance = 500
mesh("Neighbour", [(30, 2), (44, 2), (44, 16), (30, 16)], lambda y: 11.5)
mesh("Ell", [(4, 0), (30, 0), (30, 12), (14, 12), (14, 26), (0, 26), (0, 4)], lambda y: 22.5 + 0.14 * y)
view = region.data
view.view_location = (27, 10, 11)
view.view_distance = 88
view.view_rotation = Euler((1.2, 0, -0.45)).to_quaternion()
bpy.ops.ed.undo_push()
"""

with opened(__doc__) as window:
    window.do(HELPERS)
    window.show_city_tab()
    window.do("bpy.ops.cityloom.dress('EXEC_DEFAULT', True, ruleset='Office')")
    dressed = window.ask("windows()")
    window.picture("volumes")

    window.press("s", "z", "2", "Return")
    window.wait_for(f"windows() > 1.8 * {dressed}")
    window.press("ctrl+z")
    window.wait_for(f"windows() == {dressed}")
    window.press("Tab", "a")
    window.do("bpy.ops.cityloom.set_variation('EXEC_DEFAULT', True, name='plain side')")
    window.wait_for("windows() == 0")
    window.press("ctrl+z", "ctrl+z", "ctrl+z", "ctrl+z", "ctrl+shift+z")
    window.wait_for(f"windows() == {dressed}")

    window.do("bpy.data.node_groups['Office'].nodes['Number Attribute.001'].inputs[0].default_value = 5")
    window.wait_for(f"0 < windows() < {dressed}")
    edited = window.ask("windows()")
    window.do(f"bpy.ops.wm.save_as_mainfile(filepath='{window.folder}/volumes.blend')")
    window.do(f"bpy.ops.wm.open_mainfile(filepath='{window.folder}/volumes.blend')")
    assert window.ask("windows()") == edited
    window.do("objects['Ell'].scale.z = 2")
    window.wait_for(f"windows() > 1.8 * {edited}")

    window.do("bpy.ops.cityloom.dress(ruleset='Simple'); area.ui_type = 'CityloomRules'")
    window.press("n", "Home")
    window.picture("graph", "1000x300+160+300")
    window.do("bpy.ops.cityloom.show_graph_text()")
    assert window.ask("area.type, area.spaces[0].text.name") == ("TEXT_EDITOR", "Simple.cga")
