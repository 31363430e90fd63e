"""The gravel paths of a park: a circle in its middle, and four spokes from there to its edge."""

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, expand, heading, left_of, norm, unit, with_height
from ..base.stages import StepMemory
from ..geometry.content import KeyedParts
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings

# Metres.
PATH_WIDTH = 3.0
PATH_LIFT = 0.07  # above the land
CIRCLE_RADIUS = 9.0  # to the outer edge of the round path
CIRCLE_MARGIN = 4  # of park that the circle needs all round
LONGEST_QUAD = 2.5  # along a spoke, so that it follows the land

CIRCLE_SIDES = 24
SPOKES = 4  # one for each corner of a rectangle
OVERSHOOT = 1.1  # a ray to such a corner is drawn so much longer, to be sure that it crosses the park's edge
GRAVEL = 0xB4A88E  # a colour


def lay_park_paths(parks: KeyedParts[Rings], land: Grid, memory: StepMemory) -> tuple[Rings, Floats]:
    """The paths as quads in space, just above the heights of `land`; and the middles of their circles, (circles, 2).

    `parks` has the outline of each park. One that has no room for the circle gets no paths.
    """
    layouts = memory.rows("park paths", parks.keys, lambda new: _layouts(parks.make(new).to_shapely()))
    layouts = layouts[~np.isnan(layouts[:, 0, 0])]
    centres = layouts[:, 0]
    quads = Rings.regular(np.concatenate([_circle_quads(centres), _spoke_quads(centres, layouts[:, 1:])]))
    return quads.moved_to(with_height(quads.points, land.at(quads.points) + PATH_LIFT)), centres


def _layouts(parks: Geometries) -> Floats:
    """For polygons, (parks,): the middle of each, and the ends of its spokes, (parks, 1 + SPOKES, 2); NaN without room.

    The spokes head for the corners of the smallest rectangle round the park, and end at its edge.
    """
    layouts = np.full((len(parks), 1 + SPOKES, 2), np.nan)
    centres = shapely.get_coordinates(shapely.centroid(parks)).reshape(-1, 2)
    room_needed = shapely.buffer(shapely.points(centres), CIRCLE_RADIUS + CIRCLE_MARGIN, quad_segs=2)
    has_room = shapely.contains(parks, room_needed)
    parks = parks[has_room]
    centres = centres[has_room]

    rectangles = shapely.get_coordinates(shapely.oriented_envelope(parks)).reshape(-1, SPOKES + 1, 2)
    corners = rectangles[:, :SPOKES].reshape(-1, 2)  # shapely ends a ring with its first point again
    hubs = centres.repeat(SPOKES, axis=0)
    rays = shapely.linestrings(np.stack([hubs, hubs + (corners - hubs) * OVERSHOOT], axis=1))
    crossings = shapely.intersection(rays, shapely.boundary(parks).repeat(SPOKES))
    to_edge = np.nan_to_num(shapely.distance(shapely.points(hubs), crossings))
    layouts[has_room, 0] = centres
    layouts[has_room, 1:] = (hubs + unit(corners - hubs) * to_edge[:, None]).reshape(-1, SPOKES, 2)
    return layouts


def park_path_mesh(paths: Rings) -> Mesh:
    """From the quads in space that `lay_park_paths` gives."""
    return Mesh.of_faces(paths, "plaster", GRAVEL)


def _circle_quads(centres: Floats) -> Floats:
    """The quads in plan, (quads, 4, 2), of a round path about each of `centres`, (circles, 2)."""
    directions = heading(np.linspace(0, 2 * np.pi, CIRCLE_SIDES + 1))
    inner = centres[:, None] + directions * (CIRCLE_RADIUS - PATH_WIDTH)
    outer = centres[:, None] + directions * CIRCLE_RADIUS
    return np.stack([inner[:, :-1], outer[:, :-1], outer[:, 1:], inner[:, 1:]], axis=2).reshape(-1, 4, 2)


def _spoke_quads(centres: Floats, ends: Floats) -> Floats:
    """The quads in plan, (quads, 4, 2), of the straight paths from each park's circle to its edge.

    `centres` is (circles, 2), and `ends` (circles, SPOKES, 2).
    """
    # For each spoke:
    hubs = centres.repeat(SPOKES, axis=0)
    to_ends = ends.reshape(-1, 2) - hubs
    directions = unit(to_ends)
    lengths = (norm(to_ends) - CIRCLE_RADIUS).clip(0)
    quad_counts = np.ceil(lengths / LONGEST_QUAD).astype(int)

    # For each quad:
    spoke, number = expand(quad_counts)
    near_radii = CIRCLE_RADIUS + lengths[spoke] * number / quad_counts[spoke]
    far_radii = CIRCLE_RADIUS + lengths[spoke] * (number + 1) / quad_counts[spoke]
    near = hubs[spoke] + directions[spoke] * near_radii[:, None]
    far = hubs[spoke] + directions[spoke] * far_radii[:, None]
    aside: Floats = left_of(directions[spoke]) * PATH_WIDTH / 2
    return np.stack([near - aside, far - aside, far + aside, near + aside], axis=1)
