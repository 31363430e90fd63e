"""What the artist has placed, drawn, painted and locked, in the city's own metres.

All of it compares by value, so a stage runs again only if its part has changed.
"""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ..base.arrays import Floats
from ..geometry.mesh import Module
from ..settings import StreetSettings
from .paint import Painting

Position: TypeAlias = tuple[float, float]
Outline: TypeAlias = tuple[Position, ...]


class Constraint(NamedTuple):
    """Turns the streets fully within `inner` of its place, and not at all beyond `outer`."""

    is_radial: bool
    place: Position
    angle: float
    inner: float
    outer: float


class DrawnStreet(NamedTuple):
    points: Outline
    street_class: int
    width: float = 0.0  # 0 for that of its class


class Recipe(NamedTuple):
    """Which rules build a lot: those of a text, which `rules` then names, or of a file, or else of a kit."""

    kit: str
    rules: str = ""
    style: str = ""
    attributes: str = ""
    start: str = ""
    text: str = ""
    home: str = ""  # a file beside which those that the text names lie


class LockedLot(NamedTuple):
    """All that the rules were told of a building, and the streets that it stands on."""

    outline: Outline
    sides: tuple[int, ...]
    key: int
    attributes: tuple[tuple[str, Any], ...]
    recipe: Recipe
    streets: tuple[DrawnStreet, ...]


class BuildingEdit(NamedTuple):
    """For the lot at `place`. What is 0 or empty is left as it would be."""

    name: str
    place: Position
    seed: int = 0
    height: float = 0.0
    use: str = ""
    recipe: Recipe = Recipe("")
    removed: bool = False
    lock: LockedLot | None = None

    @property
    def overrides(self) -> bool:
        return any((self.seed, self.height, self.use, *self.recipe))


class UserModel(NamedTuple):
    """One of the artist's objects with its children, and their bounds about its origin. Its front is towards -y."""

    name: str
    low: tuple[float, float, float]
    high: tuple[float, float, float]


class BuildingGroup(NamedTuple):
    """Models, or else a recipe's buildings, where they are painted. Without paint they stand everywhere."""

    name: str
    models: tuple[UserModel, ...]
    recipe: Recipe
    paint: Painting | None
    density: float = 1.0
    size: float = 1.0
    gap: float = 0.0
    setback: float = 0.0
    random_rotation: float = 0.0  # radians either way
    random_scale: float = 0.0
    district: str = ""  # the only one that a recipe serves


@dataclass(frozen=True)
class UserModules:
    """The artist's meshes that rules can insert, by name."""

    digest: str = ""
    modules: Mapping[str, Module] = field(default_factory=dict, compare=False)

    def before(self, others: Mapping[str, Module]) -> Mapping[str, Module]:
        return ChainMap(self.modules, others) if self.modules else others  # type: ignore[arg-type]


class LandEdits(NamedTuple):
    centre: Position | None = None
    outlines: tuple[Outline, ...] = ()
    obstructions: Painting | None = None
    population: Painting | None = None


class StreetEdits(NamedTuple):
    constraints: tuple[Constraint, ...] = ()
    waypoints: tuple[Position, ...] = ()
    pattern: Painting | None = None
    drawn: tuple[DrawnStreet, ...] = ()
    locked: tuple[DrawnStreet, ...] = ()
    kept_clear: tuple[Outline, ...] = ()  # of all but the locked streets

    def stand_alone(self, settings: StreetSettings) -> bool:
        """Whether the drawn streets are all that the city has."""
        return bool(self.drawn) and settings.drawn == "alone"


UNEDITED_LAND = LandEdits()
UNEDITED_STREETS = StreetEdits()


@dataclass(frozen=True)
class Edits:
    land: LandEdits = UNEDITED_LAND
    streets: StreetEdits = UNEDITED_STREETS
    districts: Painting | None = None
    heights: Painting | None = None
    groups: tuple[BuildingGroup, ...] = ()
    buildings: tuple[BuildingEdit, ...] = ()
    trees: tuple[UserModel, ...] = ()
    lamps: tuple[UserModel, ...] = ()
    modules: UserModules = UserModules()
    # For each model, its objects and their matrices. Only the scene reads them.
    parts: dict[str, list[tuple[str, Floats]]] = field(default_factory=dict, compare=False)

    @property
    def locks(self) -> list[LockedLot]:
        return [edit.lock for edit in self.buildings if edit.lock]
