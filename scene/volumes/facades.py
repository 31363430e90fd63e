"""The objects that dress a volume. They are its children and lie in its collections. A click on one selects it."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import bpy
from mathutils import Matrix

from ..datablocks import is_linked, world_matrix_of
from ..ownership import HELPER, SOURCE, TAG, WARNINGS, lock_in_place
from ..removal import remove_with_parts
from ..shading import show_colors

if TYPE_CHECKING:
    from ...core.cga import Model
    from ...core.settings import ViewSettings

# The tags of a facade's parts, and of the module objects that those instance, which all facades share.
FACADE = "facade"
MODULE = "facade module"
MADE_FROM = "cityloom_made_from"  # on each part: a digest of all that the facade depends on, and its number of parts


def facades_in(scene: bpy.types.Scene) -> defaultdict[bpy.types.Object | None, list[bpy.types.Object]]:
    """The parts of each volume's facade. Parts whose volume was deleted are under None."""
    parts_by_volume = defaultdict(list)
    for part in scene.objects:
        if part.get(TAG) == FACADE and not is_linked(part):
            parts_by_volume[part.parent].append(part)
    return parts_by_volume


def _made_from(digest: str, parts: list[bpy.types.Object]) -> str:
    """The count is in it so that a facade goes stale when one of its parts is deleted."""
    return f"{digest} {len(parts)}"


def is_current(parts: list[bpy.types.Object], digest: str) -> bool:
    """Whether these parts are the whole of a facade that was made from this digest."""
    return bool(parts) and all(part.get(MADE_FROM) == _made_from(digest, parts) for part in parts)


def warnings_of(parts: list[bpy.types.Object]) -> list[str]:
    """The warnings that a facade was made with. Each of its parts holds them all."""
    return list(json.loads(parts[0].get(WARNINGS, "[]"))) if parts else []


def show_facade(
    volume: bpy.types.Object,
    earlier: list[bpy.types.Object],
    model: "Model",
    ground: float,
    view: "ViewSettings",
    digest: str,
) -> list[bpy.types.Object]:
    """Make the model the volume's facade, in place of its `earlier` parts. Returns the parts that it has now.

    `ground` is the height of the model's 0 above the volume's origin, in metres.
    """
    from .. import render_eye, viewport_detail
    from ..blocks import add_whole_model
    from ..builder import Builder

    modules = [module for module in bpy.data.objects if module.get(TAG) == MODULE and not is_linked(module)]
    builder = Builder([*earlier, *modules], model.modules, parts={})
    eye_source = f"eye {view.detail_distance} {view.shell_distance} {view.focus}"
    try:
        builder.eye = builder.earlier.get(eye_source)
        if builder.eye is None:
            builder.eye = render_eye.add_eye(builder.factory, MODULE)
            builder.eye[SOURCE] = eye_source
            render_eye.set_limits(builder.eye, view)
        add_whole_model(builder, f"{volume.name} Facade", digest, model, volume.users_collection[0])
    except BaseException:
        builder.factory.discard()
        raise

    parts = list(builder.placed)
    for made in builder.factory.made:
        if isinstance(made, bpy.types.Object) and made[TAG] != HELPER:
            made[TAG] = FACADE if made in parts else MODULE
    _parent_to_volume(parts, volume, ground)
    for part in parts:
        lock_in_place(part)
        part[MADE_FROM] = _made_from(digest, parts)
        part[WARNINGS] = json.dumps(model.warnings)
    remove_facades(set(earlier) - set(parts))
    builder.factory.take_plain_names()
    if not modules:  # it is the file's first facade
        show_colors()
    scene = volume.users_scene[0]
    viewport_detail.forget()
    viewport_detail.follow(scene, viewport_detail.view_of(scene), viewport_detail.present_viewer(scene))
    return parts


def _parent_to_volume(parts: list[bpy.types.Object], volume: bpy.types.Object, ground: float) -> None:
    """The model is already turned and scaled, so the parts take only their parent's position."""
    undo_rotation_and_scale = world_matrix_of(volume).to_3x3().inverted().to_4x4()
    parent_inverse = undo_rotation_and_scale @ Matrix.Translation((0, 0, ground))
    for part in parts:
        part.parent = volume
        part.matrix_parent_inverse = parent_inverse
        part.matrix_basis = Matrix()


def keep_together(volume: bpy.types.Object, parts: list[bpy.types.Object]) -> None:
    """Move the parts into the volume's collections, so that hiding, instancing or exporting one takes them too."""
    wanted = {collection for collection in volume.users_collection if not is_linked(collection)}
    if not wanted:
        return
    for part in parts:
        present = set(part.users_collection)
        for collection in wanted - present:
            collection.objects.link(part)
        for collection in present - wanted:
            collection.objects.unlink(part)


def remove_facades(parts: Iterable[bpy.types.Object]) -> None:
    """Remove these parts, and then the module objects that no facade uses any more."""
    unwanted = set(parts)
    if unwanted:
        remove_with_parts(unwanted)
        remove_with_parts({module for module in bpy.data.objects if module.get(TAG) == MODULE and not module.users})
