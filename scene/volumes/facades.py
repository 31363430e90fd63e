"""The objects that dress a volume. They are its children, and lie in its collections, but cannot be selected."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import bpy
from mathutils import Matrix

from ..datablocks import is_linked, world_of
from ..ownership import TAG, WARNINGS, remove_with_parts

if TYPE_CHECKING:
    from ...core.cga import Model
    from ...core.settings import ViewSettings

FACADE = "facade"
MODULE = "facade module"
MADE_FROM = "cityloom_made_from"  # on each part: a digest of all that the facade depends on, and its number of parts


def facades_in(scene: bpy.types.Scene) -> defaultdict[bpy.types.Object | None, list[bpy.types.Object]]:
    """By their volumes."""
    found = defaultdict(list)
    for part in scene.objects:
        if part.get(TAG) == FACADE and not is_linked(part):
            found[part.parent].append(part)
    return found


def is_current(parts: list[bpy.types.Object], digest: str) -> bool:
    return bool(parts) and all(part.get(MADE_FROM) == f"{digest} {len(parts)}" for part in parts)


def warnings_of(parts: list[bpy.types.Object]) -> list[str]:
    return list(json.loads(parts[0].get(WARNINGS, "[]"))) if parts else []


def show_facade(
    volume: bpy.types.Object,
    earlier: list[bpy.types.Object],
    model: "Model",
    ground: float,
    view: "ViewSettings",
    digest: str,
) -> list[bpy.types.Object]:
    """`ground` is the height of the model's 0 above the volume's origin."""
    import numpy as np

    from ..builder import Builder

    modules = [part for part in bpy.data.objects if part.get(TAG) == MODULE and not is_linked(part)]
    builder = Builder([*earlier, *modules], model.modules, view, np.zeros(3))
    home = volume.users_collection[0]
    try:
        builder.mesh(f"{volume.name} walls", digest, lambda: model.mesh, home)
        builder.instances(model.instances, home, {})
    except BaseException:
        builder.factory.discard()
        raise
    for block in builder.factory.made:
        if isinstance(block, bpy.types.Object):
            block[TAG] = FACADE if block in builder.placed else MODULE
    # The model is already turned and scaled, so the children take only their parent's place.
    unturned = world_of(volume).to_3x3().inverted().to_4x4() @ Matrix.Translation((0, 0, ground))
    for part in builder.placed:
        part.parent = volume
        part.matrix_parent_inverse = unturned
        part.matrix_basis = Matrix()
        part.hide_select = True
        part[MADE_FROM], part[WARNINGS] = f"{digest} {len(builder.placed)}", json.dumps(model.warnings)
    remove_facades(set(earlier) - set(builder.placed))
    builder.factory.take_plain_names()
    return builder.placed


def keep_together(volume: bpy.types.Object, parts: list[bpy.types.Object]) -> None:
    """In the volume's collections, so that hiding, instancing or exporting one takes the facade too."""
    homes = {home for home in volume.users_collection if not is_linked(home)}
    for part in parts if homes else ():
        own = set(part.users_collection)
        for home in homes - own:
            home.objects.link(part)
        for home in own - homes:
            home.objects.unlink(part)


def remove_facades(parts: Iterable[bpy.types.Object]) -> None:
    if doomed := set(parts):
        remove_with_parts(doomed)
        remove_with_parts({part for part in bpy.data.objects if part.get(TAG) == MODULE and not part.users})
