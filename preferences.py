"""The add-on's preferences."""

import bpy


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__

    frame_city: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Frame the First City",
        description="After generating a scene's first city, point the viewport at it and let it use the city's light",
        default=True,
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "frame_city")


def frames_city(context: bpy.types.Context) -> bool:
    addon = context.preferences.addons.get(__package__)
    return addon is None or bool(addon.preferences.frame_city)


register, unregister = bpy.utils.register_classes_factory((Preferences,))
