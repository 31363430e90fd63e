"""The operators: each reads the context, calls the API and reports.

The generator and its libraries are imported only when an operator runs, so enabling the add-on is quick.
"""

import bpy

from .city import CITYLOOM_OT_generate, CITYLOOM_OT_new_seed, CITYLOOM_OT_remove
from .land import CITYLOOM_OT_export_terrain, CITYLOOM_OT_paint_land
from .rules import CITYLOOM_OT_reset_attr
from .view import CITYLOOM_OT_reset_view, CITYLOOM_OT_set_time, CITYLOOM_OT_view

register, unregister = bpy.utils.register_classes_factory(
    (
        CITYLOOM_OT_generate,
        CITYLOOM_OT_new_seed,
        CITYLOOM_OT_remove,
        CITYLOOM_OT_view,
        CITYLOOM_OT_reset_view,
        CITYLOOM_OT_set_time,
        CITYLOOM_OT_reset_attr,
        CITYLOOM_OT_paint_land,
        CITYLOOM_OT_export_terrain,
    )
)
