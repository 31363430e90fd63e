"""A user's rule file in Blender: its attrs, reports and textures."""

import json

import bpy
import numpy as np
import pytest
from support import close_to, save_png

from cityloom import api
from cityloom.properties import rule_attrs
from cityloom.scene.ownership import REPORTS, find_city

RULES = """@Range(min=3, max=40) attr height = 9  @Enum("flat", "hip") attr roof = "flat"  attr tint = "#ff0000"
    @Angle attr pitch = 30  attr sheds = false
    Lot --> report("storeys", height / 3) texture("wall.png") extrude(height)"""


@pytest.fixture
def attrs(scene, addon, tmp_path):
    save_png(tmp_path / "wall.png", np.ones((4, 4)))
    (tmp_path / "a.cga").write_text(RULES)
    scene.cityloom.buildings.rules = str(tmp_path / "a.cga")
    rule_attrs.refresh(scene)
    return scene.cityloom_attrs


def test_controls_read_and_write_the_setting(scene, attrs):
    assert (attrs.attr_0, attrs.attr_1, attrs.attr_2[:], attrs.attr_3) == (9, "0", (1, 0, 0), pytest.approx(np.pi / 6))
    attrs.attr_0 = 99
    attrs.attr_1 = "1"
    attrs.attr_2 = (0, 0, 1)
    attrs.attr_3 = np.pi / 4
    attrs.attr_4 = True
    assert scene.cityloom.buildings.attributes == 'height=40; roof="hip"; tint="#0000ff"; pitch=45; sheds=true'
    bpy.ops.cityloom.reset_attr(name="height")
    assert (attrs.attr_0, attrs.attr_1) == (9, "1")


def test_controls_follow_the_file(scene, attrs, tmp_path):
    assert rule_attrs.is_current(scene)
    (tmp_path / "a.cga").write_text("Lot -->")
    assert not rule_attrs.is_current(scene)
    rule_attrs.refresh(scene)
    assert "a.cga:1:" in rule_attrs.shown.error


def test_the_city_takes_the_attrs_and_sums_the_reports(scene, attrs):
    attrs.attr_0 = 12
    storeys = api.generate().stats["reports"]["storeys"]
    assert storeys["sum"] == close_to(4 * storeys["count"]) and storeys["count"] > 20
    assert json.loads(find_city(scene)[REPORTS]) == {"storeys": storeys}


def test_a_texture_is_loaded_once_and_goes_with_the_city(scene, attrs):
    api.generate()
    api.generate()
    assert [image.name for image in bpy.data.images] == ["wall.png"]
    api.remove()
    assert not bpy.data.images


def test_an_unknown_attr_is_refused(scene, attrs):
    with pytest.raises(api.CityloomError, match=r"buildings\.attributes: .*Did you mean 'height'"):
        api.generate(settings={"buildings.attributes": "hieght=3"})
