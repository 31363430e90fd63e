"""The procedural materials, by the names that modules and rules use. All patterns are at true size."""

from collections.abc import Callable
from pathlib import Path

import bpy

from ...core.geometry.mesh import OWN, TEXTURED
from .. import compat
from ..ownership import DatablockFactory
from . import glazing, landscape, masonry, nature, streets
from .shader import Shader, Surface

RECIPES: dict[str, Callable[[Shader], Surface]] = {
    "brick": masonry.brick,
    "stone": masonry.stone,
    "concrete": masonry.concrete,
    "plaster": masonry.plaster,
    "siding": masonry.siding,
    "tiles": masonry.tiles,
    "rubble": masonry.rubble,
    "flagstones": masonry.flagstones,
    "timber": masonry.timber,
    "thatch": masonry.thatch,
    "setts": streets.setts,
    "track": streets.track,
    "signal": streets.signal,
    "paper": streets.paper,
    "roofing": masonry.roofing,
    "paint": lambda shader: Surface(shader.color, roughness=0.5),
    "gloss": lambda shader: Surface(shader.color, roughness=0.14),
    "metal": lambda shader: Surface(shader.color, roughness=0.38, metallic=0.7),
    "glass": glazing.window,
    "shop glass": glazing.shop_window,
    "mirror glass": glazing.curtain_wall,
    "far mirror glass": glazing.far_curtain_wall,
    "far window": glazing.far_window,
    "lamplight": streets.lamplight,
    "asphalt": streets.asphalt,
    "pavement": streets.pavement,
    "paving": streets.paving,
    "land": landscape.land,
    "lawn": nature.lawn,
    "hedge": nature.hedge,
    "bark": nature.bark,
    "leaves": nature.leaves,
    "far leaves": nature.far_leaves,
    "water": landscape.water,
}
# A rule may name any material. One without a recipe is plain, and is there for the artist to edit.
PLAIN = "paint"


def material(factory: DatablockFactory, name: str) -> bpy.types.Material:
    if name.startswith(OWN):
        return bpy.data.materials.get(name.removeprefix(OWN)) or material(factory, PLAIN)

    def build(made: bpy.types.Material) -> None:
        shader = Shader(compat.shader_tree(made))
        if name.startswith(TEXTURED):
            picture = shader.node(
                "ShaderNodeTexImage", {"Vector": shader.uv()}, image=factory.image(name.removeprefix(TEXTURED))
            )
            shader.finish(Surface(shader.color * picture, specular=0.2, coverage=picture["Alpha"] > 0.5))
            made.name = f"Cityloom {Path(name).name}"
        else:
            shader.finish(RECIPES.get(name, RECIPES[PLAIN])(shader))
        made.diffuse_color = _SOLID_COLORS.get(name, (0.55, 0.52, 0.48, 1))
        # Haze and windows glow, but as lamps they would make every face of the city a light to sample.
        made.cycles.emission_sampling = "NONE"

    return factory.shared(bpy.data.materials, f"{name} material", build)


# For the viewport's solid mode, which does not run the nodes.
_SOLID_COLORS = {
    **dict.fromkeys(("glass", "shop glass", "mirror glass", "far mirror glass", "gloss"), (0.08, 0.13, 0.18, 1)),
    **dict.fromkeys(("leaves", "far leaves", "hedge"), (0.07, 0.16, 0.04, 1)),
    **dict.fromkeys(("land", "lawn"), (0.2, 0.3, 0.1, 1)),
    **dict.fromkeys(("brick", "tiles"), (0.36, 0.17, 0.11, 1)),
    **dict.fromkeys(("roofing", "far window"), (0.3, 0.29, 0.28, 1)),
    "asphalt": (0.07, 0.07, 0.075, 1),
    "water": (0.06, 0.18, 0.3, 1),
}
