"""Turning the streets of the tensor field within a constraint's radius."""

import cmath
from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree

from ...base.arrays import Bools, Floats, Ints, as_complex, as_points, dot, heading, norm, unit
from ...geometry.grid import Grid, Probe
from ...settings import FieldSettings
from ...streets.arms import per_arm, streets_of
from ...streets.graph import StreetClass, StreetGraph, Stroke
from ...streets.highways import with_highways
from ...streets.site import Site, complex_of, lines_of
from ...streets.streamlines import RUN_CLEARANCE, TIGHTEST_BEND, WIDEST_RUN_CLEARANCE
from ...streets.tensorfield import PLAZA_MARGIN, PLAZA_RADIUS, TensorStreets
from .linking import cheapest_way
from .patterns import is_waterside
from .splicing import (
    PARALLEL_SINE,
    SAME_PLACE,
    area_of,
    cut_back,
    is_minor,
    streets_near,
    with_class,
    with_infill,
    with_strokes,
)
from .tidying import Mender

FELT_SHARE = 0.85  # of the band over which a constraint fades; further out it hardly turns a street
MAIN_ROAD_RADIUS = 0.25  # spacings of the main roads: a smaller constraint would break them, and not turn them
BEND_REACHES = 4  # the tightest radius with which a street follows the field, if that is more than the tracer's
SHORTEST_RUN = 3  # steps
LEAST_THROUGH_COSINE = 0.1  # the far end of a main road lies ahead, if only just
THROUGH_COSTS = np.array([1, 0.7, 0.6, 0.6])  # of a metre of each class of street, for a main road's way through


def turned(graph: StreetGraph, mender: Mender, settings: FieldSettings, region: Grid) -> StreetGraph:
    """The graph with its streets traced anew round the last of the site's constraints.

    `region` is true where the tensor field laid the lesser streets.
    """
    is_tensor = region.values
    constraint = mender.site.constraints[-1]
    ground = mender.site.land.ground
    radius = constraint.inner + FELT_SHARE * (constraint.outer - constraint.inner)
    disc = shapely.Point(constraint.place).buffer(radius)
    in_disc = norm(ground.nodes() - constraint.place) < radius
    has_plaza = constraint.is_radial and constraint.outer > 2 * PLAZA_RADIUS
    is_large = radius > MAIN_ROAD_RADIUS * mender.site.spacing(StreetClass.ARTERIAL)
    turns_main_roads = mender.site.settings.main == "tensor" and (is_large or has_plaza)
    if not (in_disc & (is_tensor | turns_main_roads)).any():
        return graph

    area = disc if is_tensor.all() else disc.intersection(area_of(is_tensor, ground.axis))
    kept = cut_back(graph, is_minor(graph) & ~is_waterside(graph, mender.site), area)
    if turns_main_roads:
        kept = cut_back(kept, ~is_minor(kept) & ~kept.is_drawn & ~is_waterside(kept, mender.site), disc)

    # A cell more, so that the cut ends lie on open ground.
    site = replace(mender.site, extent=ndimage.binary_dilation(in_disc, iterations=2))
    generator = TensorStreets(site, settings)
    near = kept.take(streets_near(kept, disc, site.spacing(StreetClass.LANE) * site.settings.block_ratio))
    runs = _Continuations(near, generator, is_tensor)
    main_ends = _cut_ends(kept, disc, is_main=True) if turns_main_roads else np.empty(0, int)
    # Both ends of a main road run on, and seldom meet. So they are streets, until one way between them is chosen.
    larger = [run._replace(street_class=StreetClass.STREET) for run in runs.from_ends(kept, main_ends)]
    context = near.strokes()
    if turns_main_roads:
        larger += runs.noted(generator.main_roads([*context, *larger]))
    lesser = runs.from_ends(kept, _cut_ends(kept, area, is_main=False))
    lesser += generator.fill([*context, *larger, *lesser], is_tensor)

    mended = with_infill(with_strokes(kept, larger)[0], lesser, disc)
    mended = mender.tidied(mender.joined(mended, graph), graph)
    mended = mender.tidied(_with_through_roads(mended, kept, main_ends), mended)
    if (graph.classes == StreetClass.HIGHWAY).any() and not (mended.classes == StreetClass.HIGHWAY).any():
        mended = mender.tidied(with_highways(mended, site.settings.highways), mended)
    return mended


def _cut_ends(graph: StreetGraph, area: shapely.Geometry, is_main: bool) -> Ints:
    """The arms, (ends,), at which main roads, or else lesser streets, were cut at the edge of an area."""
    if not len(graph):
        return np.empty(0, int)
    arms = np.flatnonzero((graph.arm_degrees == 1) & per_arm((is_minor(graph) != is_main) & ~graph.is_drawn))
    arms = arms[shapely.dwithin(area, shapely.points(graph.arm_places[arms]), SAME_PLACE)]
    # Class by class from west to east, so that streets that lie side by side run on side by side.
    return np.asarray(arms[np.lexsort((graph.arm_places[arms, 0], -graph.classes[streets_of(arms)]))])


def _with_through_roads(graph: StreetGraph, cut: StreetGraph, arms: Ints) -> StreetGraph:
    """The graph with a main road between each two of the `cut` graph's `arms`, (ends,), that faced each other."""
    places = cut.arm_places[arms]
    classes = cut.classes[streets_of(arms)]
    # (ends, ends): how straight ahead of each end every other lies.
    straightness = dot(unit(places - places[:, None]), -heading(cut.arm_angles[arms])[:, None])
    scores = np.where(classes == classes[:, None], np.minimum(straightness, straightness.T), 0)
    while scores.max(initial=0) > LEAST_THROUGH_COSINE:
        pair = list(divmod(scores.argmax(), len(arms)))
        scores[pair] = 0
        scores[:, pair] = 0
        start, goal = graph.arm_junctions[cKDTree(graph.arm_places).query(places[pair])[1], None]
        way = cheapest_way(graph, graph.lines.lengths * THROUGH_COSTS[graph.classes], start, goal)
        street_class = StreetClass(classes[pair[0]])
        way = way[(graph.classes[way] < street_class) & ~graph.is_drawn[way]]
        if len(way):
            graph = with_class(graph, way, street_class)
    return graph


class _Continuations:
    """Carries cut streets on along the field, each until it comes too near another. Places are complex numbers."""

    def __init__(self, near: StreetGraph, generator: TensorStreets, is_tensor: Bools) -> None:
        """`near` has the streets that stay. `is_tensor` is (rows, columns): where lesser streets may run."""
        self.generator = generator
        self.site: Site = generator.site
        self.step = generator.tracer.step
        self.is_tensor = is_tensor
        # All are (points,), along the streets so far.
        self.places = np.empty(0, complex)
        self.directions = np.empty(0, complex)
        self.classes = np.empty(0, int)
        self.noted(near.strokes())

    def noted(self, strokes: list[Stroke]) -> list[Stroke]:
        """The same strokes, from which later streets now keep their distance."""
        if strokes:
            lines = lines_of(strokes).resampled(self.step)
            self.places = np.r_[self.places, as_complex(lines.points)]
            self.directions = np.r_[self.directions, as_complex(lines.tangents())]
            self.classes = np.r_[self.classes, lines.spread(np.array([stroke.street_class for stroke in strokes]))]
        return strokes

    def from_ends(self, graph: StreetGraph, arms: Ints) -> list[Stroke]:
        """A stroke on from each of the graph's loose `arms`, (ends,), that has room for one."""
        strokes = []
        classes = graph.classes[streets_of(arms)]
        for street_class in map(StreetClass, dict.fromkeys(classes.tolist())):
            region = self.is_tensor if street_class < StreetClass.ARTERIAL else True
            is_open = Probe(self.site.room(street_class, region), False)
            for arm in arms[classes == street_class]:
                start = complex_of(graph.arm_places[arm])
                points = self._run(start, -cmath.rect(1, graph.arm_angles[arm]), street_class, is_open)
                if len(points) > SHORTEST_RUN:
                    strokes += self.noted([Stroke(points, street_class)])
        return strokes

    def _run(self, place: complex, direction: complex, street_class: StreetClass, is_open: Probe) -> Floats:
        """The points, (points, 2), of the line that follows the field from a place, setting out near a direction."""
        clearance = min(RUN_CLEARANCE * self.site.spacing(street_class), WIDEST_RUN_CLEARANCE)
        is_rival = self.classes >= min(street_class, StreetClass.ARTERIAL)
        rivals = self.places[is_rival]
        rival_directions = self.directions[is_rival]
        places = [place]
        # Where the field turns faster than this, as round a singularity, the street pushes on through it.
        sharpest_turn = self.step / max(TIGHTEST_BEND, BEND_REACHES * street_class.reach(self.site.sizes))
        turned_in_all = 0.0
        while abs(turned_in_all) < np.pi:  # or it could circle for ever
            tensor = complex(self.generator.field.at(as_points(np.array(place + direction * self.step / 2))))
            # The least turn on to the major or the minor direction.
            turn = (cmath.phase(tensor) / 2 - cmath.phase(direction) + np.pi / 4) % (np.pi / 2) - np.pi / 4
            turn = min(max(turn, -sharpest_turn), sharpest_turn)
            direction *= cmath.rect(1, turn)
            place += direction * self.step
            offsets = (rivals - place) / direction
            is_abreast = (np.abs(offsets.real) < self.step * 0.6) & (np.abs(offsets.imag) < clearance)
            is_crowded = (np.abs((rival_directions[is_abreast] / direction).imag) < PARALLEL_SINE).any()
            is_in_plaza = any(abs(place - hub) < PLAZA_RADIUS + PLAZA_MARGIN for hub in self.generator.hubs)
            if is_crowded or is_in_plaza or not is_open(place):
                break
            places.append(place)
            turned_in_all += turn
        return as_points(np.array(places))
