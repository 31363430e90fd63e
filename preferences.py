"""The add-on's preferences."""

from collections.abc import Callable

import bpy

drawers: list[Callable[[bpy.types.UILayout], None]] = []  # these draw the rest of the page; panels/ adds its own


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__

    frame_city: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Frame the First City",
        description="After generating a scene's first city, point the viewport at it and let it use the city's light",
        default=True,
    )

    use_thread: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Generate in the Background",
        description="Work cities out in a thread, so that the window stays alive and Esc stops them. "
        "Turn this off if Blender is unstable while a city is generated",
        default=True,
    )

    own_kits: bpy.props.StringProperty(  # type: ignore[valid-type]
        name="Kits Folder",
        description="A folder whose subfolders are kits of your own, each with a kit.json",
        subtype="DIR_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "own_kits")
        self.layout.prop(self, "frame_city")
        self.layout.prop(self, "use_thread")
        for draw in drawers:
            draw(self.layout)


def frames_city(context: bpy.types.Context) -> bool:
    """Whether to point the viewport at a scene's first city. Imported by a script, the add-on has no preferences."""
    addon = context.preferences.addons.get(__package__)
    return addon is None or bool(addon.preferences.frame_city)


def uses_thread() -> bool:
    """Whether cities may be worked out in a thread."""
    addon = bpy.context.preferences.addons.get(__package__)
    return not addon or not addon.preferences or bool(addon.preferences.use_thread)


def user_kits_folder() -> str:
    """The folder that holds the user's kits, or "" if none is set."""
    addon = bpy.context.preferences.addons.get(__package__)
    if not addon or not addon.preferences:
        return ""
    return str(bpy.path.abspath(addon.preferences.own_kits))


register, unregister = bpy.utils.register_classes_factory((Preferences,))
