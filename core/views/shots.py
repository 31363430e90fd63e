"""Where the cameras stand and where the sun is, worked out from the city itself."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, bearing, heading, norm, with_height
from ..design import Design, Massing
from ..geometry.grid import NestedGrids
from .walks import AIM_POINT, EYE_HEIGHT, Walk, best_walk

HALF_FRAME = 18 * 9 / 16  # millimetres from the middle of the sensor to its top
SUN_FROM_VIEW = np.radians(112)  # from the side and a little behind, which shows a lit and a shaded face of each tower
SUN_LEEWAY = np.radians([0, -12, 12, -24, 24])  # for it to shine down a street

LOWEST_SKYLINE = 20  # metres; a lower town is framed as if its tallest building had this height
TOWER_DISTANCE = 3.6  # the least distance of a camera from the centre, in heights of the tallest building
OVERVIEW_NEAR = 10  # metres: where cameras that are high above the city clip

# The aerial shot.
AERIAL_DISTANCE = 0.7  # from the centre, as a share of the city's size
LOW_TOWN_DISTANCE = 380  # metres: a low town is seen from this far instead…
LOW_TOWN_RETREAT = 4.5  # …with so many more for each metre of the tallest building
AERIAL_RISE = 0.33  # its height above the centre, as a share of its distance
AERIAL_CLEARANCE = 0.12  # its least height above the land, likewise
HORIZON = 9000  # metres out to which hills are looked for
CREST_STEP = 60  # metres between the places where they are looked for
CREST_FAN = 0.4  # radians to either side of the view, likewise
SKY_MARGIN = np.radians(3)  # in the frame, above the highest of them
HIGHEST_FRAME = np.radians(30)  # above the level
FOREGROUND = np.radians(14)  # in the frame, below the centre

STREET_SKEW = 0.06  # radians that the street shot is turned to the left of its street
HILL_PENALTY = 4  # for an approach: what land as high as the city is wide costs, against water all the way
DIRECTIONS = 72  # round the centre, in which the land is sampled
SKYLINE_DISTANCE = 0.62  # from the centre, as a share of the city's size
TOP_WIDTH = 1.04  # what the top shot takes in, likewise

# The shot of specimens.
SMALLEST_SPECIMEN = 4.0  # metres; a box with a shorter diagonal is framed as if it had this one
SPECIMEN_DISTANCE = 2.2  # in diagonals
SPECIMEN_DISTANCE_OVER_NEAR = 50  # against the distance at which the camera clips


@dataclass(frozen=True)
class Shot:
    """The pose and the lens of one camera."""

    position: Floats  # (3,): in metres
    azimuth: float  # radians anticlockwise from east
    pitch: float = 0.0  # radians upward
    lens: float = 35.0  # the focal length in millimetres
    shift: float = 0.0  # upward, in frame widths; a shifted level camera keeps walls upright
    ortho_width: float = 0.0  # metres that an orthographic camera takes in, or 0 for one with perspective
    near: float = 0.2  # metres; anything nearer is clipped
    exposure: float = 0.0  # in stops


@dataclass(frozen=True)
class Staging:
    """The cameras and the sun of a scene."""

    shots: dict[str, Shot]  # by the name of the view
    sun_azimuth: float  # towards the sun, in radians anticlockwise from east
    centre: Floats  # (3,): what the turntable turns about
    turntable: Shot  # where it starts
    walk: Floats  # (points, 3): the path of the walking camera, at eye level


@dataclass(frozen=True)
class _Subject:
    """The city as the cameras see it. Lengths are in metres."""

    land: NestedGrids  # the graded heights
    size: float  # the side of the city's square
    centre: Floats  # (2,)
    level: float  # the land's height at the centre
    tallest: float  # the height of the tallest building
    azimuth: float  # the direction in which cameras face the centre

    @property
    def ahead(self) -> Floats:
        """The unit vector, (2,), of the azimuth."""
        return heading(np.array(self.azimuth))

    @property
    def aerial_distance(self) -> float:
        """From the centre to the aerial camera. A low town is framed more closely, or its houses would be specks."""
        for_whole_town = self.size * AERIAL_DISTANCE
        for_low_town = LOW_TOWN_DISTANCE + self.tallest * LOW_TOWN_RETREAT
        return max(min(for_whole_town, for_low_town), self.tallest * TOWER_DISTANCE)

    def viewpoint(self, distance: float, rise: float, clearance: float) -> Floats:
        """A place, (3,), `distance` before the centre and `rise` above it, or higher if a hill would hide the centre.

        The line of sight clears the land by `clearance` at the camera, and by ever less towards the centre.
        """
        place = self.centre - self.ahead * distance
        shares = np.linspace(0.35, 1, num=40)  # of the way out; hills nearer to the centre are part of the view
        land_between = self.land.at(self.centre + (place - self.centre) * shares[:, None]).clip(0)
        rises_needed = (land_between - self.level + clearance * shares) / shares
        return with_height(place, max(self.level + rise, self.level + rises_needed.max()))


def stage_city(design: Design) -> Staging:
    """Four still shots, a turntable and a walk, with the sun where it suits both the overviews and the street."""
    subject = _subject_of(design, design.buildings.heights)
    walk = _walk(design, subject)
    aerial = _aerial_shot(subject)
    return Staging(
        shots={
            "aerial": aerial,
            "skyline": _skyline_shot(subject),
            "street": _street_shot(walk),
            "top": _top_shot(subject, design.land.ground.axis),
        },
        sun_azimuth=walk.sun_azimuth,
        centre=with_height(subject.centre, subject.level),
        turntable=_turntable_shot(subject, aerial),
        walk=walk.points,
    )


def overview_of(massing: Massing) -> Shot:
    """The aerial shot of a city that has no buildings yet."""
    return _aerial_shot(_subject_of(massing, massing.assignments.zoning.heights))


def _subject_of(city: Design | Massing, heights: Floats) -> _Subject:
    """`heights` is (buildings,), in metres."""
    centre = np.array(city.land.centre)
    return _Subject(
        land=city.ground.heights,
        size=city.settings.size,
        centre=centre,
        level=float(city.ground.heights.at(centre)),
        tallest=float(heights.max(initial=LOWEST_SKYLINE)),
        azimuth=_best_approach(city),
    )


def stage_specimens(low: Floats, high: Floats) -> Staging:
    """One shot, from the front right, of everything in the box between the corners `low` and `high`, both (3,)."""
    azimuth = np.radians(120)
    pitch = np.radians(-24)
    sight = with_height(heading(np.array(azimuth)) * np.cos(pitch), np.sin(pitch))
    middle = (low + high) / 2
    diagonal = max(float(norm(high - low)), SMALLEST_SPECIMEN)
    distance = diagonal * SPECIMEN_DISTANCE
    shot = Shot(middle - sight * distance, azimuth, pitch, lens=50, near=distance / SPECIMEN_DISTANCE_OVER_NEAR)
    return Staging(
        shots={"aerial": shot},
        sun_azimuth=azimuth + SUN_FROM_VIEW,
        centre=middle,
        turntable=shot,
        walk=np.stack([low, high]),
    )


def _best_approach(design: Design | Massing) -> float:
    """The azimuth in which to face the centre: over water if there is any, and from the low side."""
    size = design.settings.size
    azimuths = np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False)
    foreground_shares = np.linspace(0.2, 0.7, num=12)  # of the city's size, from the centre
    distances = foreground_shares * size
    foregrounds = design.land.centre - heading(azimuths)[:, None] * distances[:, None]  # (azimuths, distances, 2)
    wet_shares = (design.terrain.above_water.at(foregrounds) < 0).mean(axis=1)
    mean_heights = design.terrain.heights.at(foregrounds).clip(0).mean(axis=1)
    scores = wet_shares - mean_heights / size * HILL_PENALTY
    return float(azimuths[scores.argmax()])


def _aerial_shot(subject: _Subject) -> Shot:
    """From above and before the town, with a frame that reaches from its foreground to above the hills behind it."""
    distance = subject.aerial_distance
    position = subject.viewpoint(distance, rise=distance * AERIAL_RISE, clearance=distance * AERIAL_CLEARANCE)
    # The angles above the level of the frame's two edges.
    top = min(max(_crest_angle(subject, position), 0) + SKY_MARGIN, HIGHEST_FRAME)
    bottom = np.arctan2(subject.level - position[2], distance) - FOREGROUND
    lens = HALF_FRAME / np.tan((top - bottom) / 2)
    return Shot(position, subject.azimuth, pitch=(top + bottom) / 2, lens=lens, near=OVERVIEW_NEAR)


def _crest_angle(subject: _Subject, camera: Floats) -> float:
    """How far the land behind the centre rises above the level of the aerial `camera`, (3,), in radians; or else 0."""
    fan = heading(subject.azimuth + np.linspace(-CREST_FAN, CREST_FAN, num=9))
    distances = np.arange(subject.aerial_distance, HORIZON, CREST_STEP)
    places = camera[:2] + fan[:, None] * distances[:, None]  # (directions, distances, 2)
    angles = np.arctan2(subject.land.at(places) - camera[2], norm(places - camera[:2]))
    return float(angles.max(initial=0))


def _skyline_shot(subject: _Subject) -> Shot:
    """A level view from outside the town, as low as the land allows."""
    distance = max(subject.size * SKYLINE_DISTANCE, subject.tallest * TOWER_DISTANCE)
    position = subject.viewpoint(distance, rise=25, clearance=45)
    return Shot(position, subject.azimuth, lens=40, shift=0.09, near=4)


def _top_shot(subject: _Subject, axis: Floats) -> Shot:
    """The whole square from straight above, with north up. Its summit is sought on a grid with `axis`, (rows,)."""
    summit = float(subject.land.on(axis).values.max()) + subject.tallest
    headroom = 60
    position = np.array([0, 0, summit + headroom])
    return Shot(position, azimuth=np.pi / 2, pitch=-np.pi / 2, ortho_width=subject.size * TOP_WIDTH, near=OVERVIEW_NEAR)


def _turntable_shot(subject: _Subject, aerial: Shot) -> Shot:
    """From the aerial camera's place, but high enough to clear the land all round, aimed halfway up the towers."""
    distance = subject.aerial_distance
    directions = heading(np.linspace(0, 2 * np.pi, DIRECTIONS))
    shares = np.linspace(0.5, 1, num=6)  # of the way out from the centre
    overflown = subject.centre + directions[:, None] * shares[:, None] * distance
    height = max(aerial.position[2], subject.land.at(overflown).max() + distance * AERIAL_CLEARANCE)
    pitch = np.arctan2(subject.level + subject.tallest / 2 - height, distance)
    return Shot(with_height(aerial.position, height), subject.azimuth, pitch, near=OVERVIEW_NEAR)


def _walk(design: Design, subject: _Subject) -> Walk:
    """Along the best street, with the sun to either side of the overviews; or else over the land towards the centre."""
    if len(design.roads.graph):
        sun_turns = SUN_FROM_VIEW + SUN_LEEWAY
        return best_walk(design, subject.azimuth + np.r_[sun_turns, -sun_turns])
    distances = np.array([90, 30])  # metres from the centre, at the start and the end
    places = subject.centre - subject.ahead * distances[:, None]
    points = with_height(places, subject.land.at(places) + EYE_HEIGHT)
    return Walk(points, sun_azimuth=subject.azimuth + SUN_FROM_VIEW, exposure=0.0)


def _street_shot(walk: Walk) -> Shot:
    """A wide view along the walk, from its start."""
    start = walk.points[0]
    aim = walk.points[min(AIM_POINT, len(walk.points) - 1)]
    return Shot(start, float(bearing(aim - start)) + STREET_SKEW, lens=24, shift=0.15, exposure=walk.exposure)
