"""From the scene's controls to the edits that the generator takes."""

import math

import bpy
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
)
from ...core.settings import PropSettings
from ..datablocks import named, world_of
from ..library import read_library
from ..rulesets import has_ruleset, recipe_of
from .canvas import find_canvas, painting
from .models import read_models
from .wires import read_wires


def place_of(control: bpy.types.Object, to_city: Matrix) -> Position:
    x, y, _ = to_city @ world_of(control).translation
    return round(x, 3), round(y, 3)


def outlines_of(control: bpy.types.Object, to_city: Matrix) -> tuple[Outline, ...]:
    wires = read_wires(control, to_city)
    areas = shapely.get_parts(shapely.polygonize(shapely.linestrings(wires.points[wires.edges][..., :2].round(3))))
    if not len(areas):
        raise CityloomError(f"'{control.name}' encloses nothing. Close it: in Edit Mode, Alt C closes a curve.")
    return tuple(tuple(area.exterior.coords[:-1]) for area in shapely.get_parts(shapely.union_all(areas)))


def _constraint(control: bpy.types.Object, to_city: Matrix) -> Constraint:
    across = (to_city @ world_of(control)).col[0].xy
    outer = round(max(across.length * (control.empty_display_size if control.type == "EMPTY" else 1), 2), 2)
    inner = round(outer * (1 - control.cityloom.decay), 2)
    return Constraint(
        control.cityloom.role == "radial",
        place_of(control, to_city),
        round(math.atan2(across.y, across.x), 5),
        inner,
        outer,
    )


def building_edit(control: bpy.types.Object, to_city: Matrix) -> BuildingEdit:
    own = control.cityloom
    place = place_of(control, to_city)
    try:
        lock = parse_lock(own.lock, place) if own.lock else None
    except (ValueError, TypeError):
        raise CityloomError(f"The lock that '{control.name}' holds is damaged. Unlock it, or delete it.") from None
    recipe = recipe_of(control)
    return BuildingEdit(
        control.name, place, own.seed, round(own.height, 3), own.use.replace("same", ""), recipe, own.removed, lock
    )


def _collection(name: str, key: str) -> bpy.types.Collection:
    if (collection := named(bpy.data.collections, name)) is None:
        raise CityloomError(f"{key}: there is no collection '{name}'.{did_you_mean(name, bpy.data.collections.keys())}")
    return collection


def read_edits(scene: bpy.types.Scene, props: PropSettings, to_city: Matrix) -> Edits:
    by_role: dict[str, list[bpy.types.Object]] = {}
    for part in sorted(scene.objects, key=lambda part: part.name_full):
        by_role.setdefault(part.cityloom.role, []).append(part)

    def each(*roles: str) -> list[bpy.types.Object]:
        return [part for role in roles for part in by_role.get(role, ())]

    def streets(role: str) -> tuple[DrawnStreet, ...]:
        return tuple(street for part in each(role) for street in as_streets(read_wires(part, to_city)))

    def outlines(parts: list[bpy.types.Object]) -> tuple[Outline, ...]:
        return tuple(outline for part in parts for outline in outlines_of(part, to_city))

    canvas = find_canvas(scene)
    blank = Edits()
    paint = {
        layer: painting(canvas, layer, to_city) for layer in (canvas.data.color_attributes.keys() if canvas else ())
    }
    groups = []
    for part in each("group"):
        own = part.cityloom
        # A layer that is still white places nothing; only a group that was never painted stands everywhere.
        if (own.models or has_ruleset(part)) and (own.layer not in paint or paint[own.layer]):
            models = read_models(own.models, blank.parts) if own.models else ()
            numbers = own.density, own.size, own.gap, own.setback, own.random_rotation, own.random_scale
            recipe, district = (Recipe(""), "") if models else (recipe_of(part), own.district.replace("any", ""))
            group = BuildingGroup(part.name, models, recipe, paint.get(own.layer), *(round(n, 4) for n in numbers))
            groups.append(group._replace(district=district))
    trees, lamps = (
        read_models(_collection(name, f"props.{key}"), blank.parts) if name else ()
        for key, name in (("trees", props.trees), ("lamps", props.lamps))
    )
    centre = next((place_of(part, to_city) for part in each("centre")), None)
    return Edits(
        LandEdits(centre, outlines(each("outline")), paint.get("obstructions"), paint.get("population")),
        StreetEdits(
            tuple(_constraint(part, to_city) for part in each("direction", "radial")),
            tuple(place_of(part, to_city) for part in each("waypoint")),
            paint.get("pattern"),
            streets("streets"),
            streets("locked_streets"),
            outlines([part for part in each("area") if part.children]),
        ),
        paint.get("districts"),
        paint.get("height"),
        tuple(groups),
        tuple(building_edit(part, to_city) for part in each("building")),
        trees,
        lamps,
        read_library(),
        blank.parts,
    )
