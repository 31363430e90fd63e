"""From the scene's controls to the edits that the generator takes.

Numbers are rounded as they are read. Edits compare by value, and the noise of single precision would pass for a change.
"""

import math
from collections import defaultdict
from typing import TypeAlias

import bpy
import numpy as np
import shapely
from mathutils import Matrix

from ...core.base.errors import CityloomError, did_you_mean
from ...core.edits.record import parse_lock
from ...core.inputs.drawing import as_streets
from ...core.inputs.edits import (
    BuildingEdit,
    BuildingGroup,
    Constraint,
    DrawnStreet,
    Edits,
    LandEdits,
    Outline,
    Position,
    Recipe,
    StreetEdits,
    UserModel,
)
from ...core.inputs.paint import Painting
from ...core.settings import PropSettings
from ..datablocks import find_by_name, is_linked, world_matrix_of
from ..library import read_library
from ..rulesets import has_ruleset, recipe_of
from .canvas import find_canvas, read_paintings
from .handle_state import DUPLICATE, HOME, is_handle, matrix_in_city
from .models import ModelParts, read_models
from .wires import read_wires

MIN_CONSTRAINT_RADIUS = 2  # metres
UNMOVED = 0.002  # metres, or radians, that a handle may stray from its home
STRETCH_LIMITS = (0.05, 20.0)

ControlsByRole: TypeAlias = defaultdict[str, list[bpy.types.Object]]
Paintings: TypeAlias = dict[str, Painting | None]  # by layer; None for a layer that is still white


def read_edits(scene: bpy.types.Scene, props: PropSettings, to_city: Matrix) -> Edits:
    """All that the artist has placed, drawn, painted and locked in a scene, as plain values."""
    controls = _controls_by_role(scene)
    canvas = find_canvas(scene)
    paintings = read_paintings(canvas, to_city) if canvas else {}
    parts: ModelParts = {}
    groups = tuple(_read_group(group, paintings, parts) for group in controls["group"] if _builds(group, paintings))
    trees = _read_prop_models(props.trees, "props.trees", parts)
    lamps = _read_prop_models(props.lamps, "props.lamps", parts)
    return Edits(
        land=_read_land_edits(controls, paintings, to_city),
        streets=_read_street_edits(controls, paintings, to_city),
        districts=paintings.get("districts"),
        heights=paintings.get("height"),
        groups=groups,
        buildings=tuple(read_building_edit(marker, to_city) for marker in controls["building"]),
        trees=trees,
        lamps=lamps,
        modules=read_library(),
        parts=parts,
    )


def _controls_by_role(scene: bpy.types.Scene) -> ControlsByRole:
    """They are in order of name, so that the edits do not depend on the order in which the scene lists them."""
    controls: ControlsByRole = defaultdict(list)
    for obj in sorted(scene.objects, key=lambda obj: obj.name_full):
        if HOME not in obj or not is_linked(obj):  # a picked building of a linked city is no control of this one
            controls[obj.cityloom.role].append(obj)
    return controls


def position_of(control: bpy.types.Object, to_city: Matrix) -> Position:
    """Where a control stands in the city's plan, to the millimetre."""
    x, y, _ = to_city @ world_matrix_of(control).translation
    return round(x, 3), round(y, 3)


def outlines_of(control: bpy.types.Object, to_city: Matrix) -> tuple[Outline, ...]:
    """The outline in plan of each separate area that a curve or a mesh's edges enclose. Holes are left out."""
    wires = read_wires(control, to_city)
    segments = shapely.linestrings(wires.points[wires.edges][..., :2].round(3))
    faces = shapely.get_parts(shapely.polygonize(segments))
    if not len(faces):
        raise CityloomError(f"'{control.name}' encloses nothing. Close it: in Edit Mode, Alt C closes a curve.")
    areas = shapely.get_parts(shapely.union_all(faces))
    return tuple(tuple(area.exterior.coords[:-1]) for area in areas)


def _read_outlines(controls: list[bpy.types.Object], to_city: Matrix) -> tuple[Outline, ...]:
    return tuple(outline for control in controls for outline in outlines_of(control, to_city))


def _read_land_edits(controls: ControlsByRole, paintings: Paintings, to_city: Matrix) -> LandEdits:
    centres = controls["centre"]
    return LandEdits(
        centre=position_of(centres[0], to_city) if centres else None,
        outlines=_read_outlines(controls["outline"], to_city),
        obstructions=paintings.get("obstructions"),
        population=paintings.get("population"),
    )


def _read_street_edits(controls: ControlsByRole, paintings: Paintings, to_city: Matrix) -> StreetEdits:
    constraints = controls["direction"] + controls["radial"]
    locked_areas = [area for area in controls["area"] if area.children]  # an area's children hold its locks
    return StreetEdits(
        constraints=tuple(_read_constraint(constraint, to_city) for constraint in constraints),
        waypoints=tuple(position_of(waypoint, to_city) for waypoint in controls["waypoint"]),
        pattern=paintings.get("pattern"),
        drawn=_read_streets(controls["streets"], to_city),
        locked=_read_streets(controls["locked_streets"], to_city),
        kept_clear=_read_outlines(locked_areas, to_city),
    )


def _read_streets(controls: list[bpy.types.Object], to_city: Matrix) -> tuple[DrawnStreet, ...]:
    return tuple(street for control in controls for street in as_streets(read_wires(control, to_city)))


def _read_constraint(control: bpy.types.Object, to_city: Matrix) -> Constraint:
    """The control's X axis gives the constraint's direction, and by its length the radius."""
    x_axis = (to_city @ world_matrix_of(control)).col[0].xy
    unscaled_radius = control.empty_display_size if control.type == "EMPTY" else 1
    outer_radius = round(max(x_axis.length * unscaled_radius, MIN_CONSTRAINT_RADIUS), 2)
    inner_radius = round(outer_radius * (1 - control.cityloom.decay), 2)
    angle = round(math.atan2(x_axis.y, x_axis.x), 5)
    is_radial = control.cityloom.role == "radial"
    return Constraint(is_radial, position_of(control, to_city), angle, inner_radius, outer_radius)


def read_building_edit(marker: bpy.types.Object, to_city: Matrix) -> BuildingEdit:
    """What a marker asks of the lot that it stands on."""
    settings = marker.cityloom
    position = anchor_of(marker, to_city)
    try:
        lock = parse_lock(settings.lock, position) if settings.lock else None
        duplicate_of = parse_lock(marker[DUPLICATE], position) if DUPLICATE in marker else None
    except (ValueError, TypeError):
        raise CityloomError(f"The lock that '{marker.name}' holds is damaged. Unlock it, or delete it.") from None
    edit = BuildingEdit(
        marker.name,
        position,
        seed=settings.seed,
        height=round(settings.height, 3),
        use="" if settings.use == "same" else settings.use,
        recipe=recipe_of(marker),
        removed=settings.removed,
        lock=None if duplicate_of else lock,
        duplicate_of=duplicate_of,
    )
    return _with_transform(edit, marker, to_city) if is_handle(marker) else edit


def anchor_of(marker: bpy.types.Object, to_city: Matrix) -> Position:
    """The place that a marker's edits are tied to: a handle's home, and where any other marker stands."""
    if is_handle(marker):
        x, y, _ = marker[HOME]
        return x, y
    return position_of(marker, to_city)


def _with_transform(edit: BuildingEdit, handle: bpy.types.Object, to_city: Matrix) -> BuildingEdit:
    """The edit, with how far its handle has been moved, turned and scaled. A mirrored one counts as turned round."""
    x, y, facing = handle[HOME]
    matrix = np.array(matrix_in_city(handle, to_city))[:3]
    scales = np.linalg.norm(matrix[:, :3], axis=0)
    at_home = np.array(Matrix.Translation((x, y, 0)) @ Matrix.Rotation(facing, 4, "Z"))[:3]
    matrix[:, :3] = matrix[:, :3] / scales if scales.all() else at_home[:, :3]
    matrix[:, 0] *= np.sign(np.linalg.det(matrix[:, :3]))
    at_home[2, 3] = matrix[2, 3]
    # While its height is locked, it stands on the ground, wherever that is.
    is_at_home = handle.lock_location[2] and np.allclose(matrix, at_home, rtol=0, atol=UNMOVED)
    width, depth, height = scales.clip(*STRETCH_LIMITS).round(3).tolist()
    pose = () if is_at_home and not edit.duplicate_of else tuple(map(tuple, matrix.round(5).tolist()))
    return edit._replace(facing=facing, stretch=(width, depth, height), pose=pose, is_picked=True)


def _builds(group: bpy.types.Object, paintings: Paintings) -> bool:
    """Whether a building group has something to place, and somewhere to place it."""
    settings = group.cityloom
    # A layer that is still white places nothing; only a group that was never painted stands everywhere.
    is_white = settings.layer in paintings and paintings[settings.layer] is None
    return bool(settings.models or has_ruleset(group)) and not is_white


def _read_group(group: bpy.types.Object, paintings: Paintings, parts: ModelParts) -> BuildingGroup:
    """A group's models come before its ruleset. Their objects are added to `parts`."""
    settings = group.cityloom
    if settings.models:
        models = read_models(settings.models, parts)
        recipe = Recipe("")
        district = ""
    else:
        models = ()
        recipe = recipe_of(group)
        district = "" if settings.district == "any" else settings.district
    return BuildingGroup(
        group.name,
        models,
        recipe,
        paintings.get(settings.layer),
        density=round(settings.density, 4),
        size=round(settings.size, 4),
        gap=round(settings.gap, 4),
        setback=round(settings.setback, 4),
        random_rotation=round(settings.random_rotation, 4),
        random_scale=round(settings.random_scale, 4),
        district=district,
    )


def _read_prop_models(name: str, setting_key: str, parts: ModelParts) -> tuple[UserModel, ...]:
    """The models in the collection that a setting names, if it names one. Their objects are added to `parts`."""
    if not name:
        return ()
    collection = find_by_name(bpy.data.collections, name)
    if collection is None:
        hint = did_you_mean(name, bpy.data.collections.keys())
        raise CityloomError(f"{setting_key}: there is no collection '{name}'.{hint}")
    return read_models(collection, parts)
