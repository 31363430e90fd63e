"""A volume's model is remembered for as long as a new one would be the same."""

import bpy
import numpy as np
import pytest
from blockouts import slanted_ell_and_neighbour, text_of

from cityloom import api
from cityloom.workflows.dressing import Dresser, Memory

pytestmark = pytest.mark.usefixtures("addon")

ROWS = 'Volume --> comp(f) { side: split(y) { ~3: split(x) { ~3: i("window.sash") }* }* | all: Roof. }'


def test_a_neighbour_is_built_anew_only_if_other_parts_of_its_walls_are_hidden():
    ell, neighbour = slanted_ell_and_neighbour()
    api.dress([ell, neighbour], text_of(ROWS))
    memory = Memory()

    def windows(memory):
        memory.forms.clear()
        (table,) = Dresser(bpy.context.scene, memory).model_of(neighbour).instances
        return table.positions

    before = windows(memory)
    for vertex in ell.data.vertices:
        vertex.co.z *= 1.25  # it is the taller already
    assert windows(memory) is before
    assert np.array_equal(windows(Memory()), before)

    ell.location.y -= 6
    after = windows(memory)
    assert len(after) > len(before)
    assert np.array_equal(after, windows(Memory()))
