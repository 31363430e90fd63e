"""The procedural materials, by the names that modules and rules use. All patterns are at true size.

A recipe is a function that adds a material's nodes to a `Shader`, in the notation of scene/nodes.py. Most belong to
a family, as families.py explains. Add a material to one where you can: any other graph is one more program to compile.
"""

from functools import partial
from pathlib import Path

import bpy

from ...core.geometry.mesh import ARTIST_MATERIAL, TEXTURED
from .. import compat
from ..ownership import DatablockFactory
from . import glazing, landscape, masonry, nature, streets
from .facing import FACING
from .shader import Recipe, Shader, Surface

RECIPES: dict[str, Recipe] = {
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
    "paint": FACING.recipe({}, roughness=0.5),
    "gloss": FACING.recipe({}, roughness=0.14),
    "metal": FACING.recipe({}, roughness=0.38, metallic=0.7),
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

# For the viewport's solid mode, which does not run the nodes. They are linear, with an alpha.
_DEFAULT_SOLID_COLOR = (0.55, 0.52, 0.48, 1)
_SOLID_COLORS = {
    **dict.fromkeys(("glass", "shop glass", "mirror glass", "far mirror glass", "gloss"), (0.08, 0.13, 0.18, 1)),
    **dict.fromkeys(("leaves", "far leaves", "hedge"), (0.07, 0.16, 0.04, 1)),
    **dict.fromkeys(("land", "lawn"), (0.2, 0.3, 0.1, 1)),
    **dict.fromkeys(("brick", "tiles"), (0.36, 0.17, 0.11, 1)),
    **dict.fromkeys(("roofing", "far window"), (0.3, 0.29, 0.28, 1)),
    "asphalt": (0.07, 0.07, 0.075, 1),
    "water": (0.06, 0.18, 0.3, 1),
}


def ensure_material(factory: DatablockFactory, name: str) -> bpy.types.Material:
    """The Blender material for a name in `Mesh.materials`. It is made if the file does not have it yet.

    The name is that of a recipe or, after a prefix, the path of a picture or the name of a material of the artist's.
    """
    if name.startswith(ARTIST_MATERIAL):
        user_material = bpy.data.materials.get(name.removeprefix(ARTIST_MATERIAL))
        return user_material or ensure_material(factory, PLAIN)
    return factory.shared(bpy.data.materials, f"{name} material", partial(_build, factory, name))


def _build(factory: DatablockFactory, name: str, material: bpy.types.Material) -> None:
    shader = Shader(compat.shader_tree(material), factory)
    if name.startswith(TEXTURED):
        image = factory.image(name.removeprefix(TEXTURED))
        shader.finish(_textured(shader, image))
        material.name = f"Cityloom {Path(name).name}"
    else:
        recipe = RECIPES.get(name, RECIPES[PLAIN])
        shader.finish(recipe(shader))
    material.diffuse_color = _SOLID_COLORS.get(name, _DEFAULT_SOLID_COLOR)
    # Haze and windows glow, but as lamps they would make every face of the city a light to sample.
    material.cycles.emission_sampling = "NONE"


def _textured(shader: Shader, image: bpy.types.Image) -> Surface:
    """A tinted picture, cut away where it is mostly transparent."""
    texture = shader.node("ShaderNodeTexImage", {"Vector": shader.uv()}, image=image)
    return Surface(shader.color * texture, specular=0.2, coverage=texture["Alpha"] > 0.5)
