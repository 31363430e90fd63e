"""What the artist has placed, drawn, painted and locked, in the city's own metres.

All of it compares by value, so a stage runs again only if its part has changed.
Recipes, locks and drawn streets are stored in .blend files as lists of their fields, so those keep their order.
"""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ..base.arrays import Floats
from ..geometry.mesh import Module
from ..settings import StreetSettings
from .paint import Painting

Position: TypeAlias = tuple[float, float]  # x and y
Outline: TypeAlias = tuple[Position, ...]
UNSTRETCHED = (1.0, 1.0, 1.0)


class Constraint(NamedTuple):
    """Turns the streets fully within `inner` metres of its place, and not at all beyond `outer` metres."""

    is_radial: bool  # whether they are to run towards and round its place, or else form a grid
    place: Position
    angle: float  # of the grid, in radians
    inner: float
    outer: float


class DrawnStreet(NamedTuple):
    points: Outline  # along its middle
    street_class: int  # a `StreetClass`
    width: float = 0.0  # metres from kerb to kerb, or 0 for the width of its class


class Recipe(NamedTuple):
    """Which rules build a lot: those in `text`, or else those in the file `rules`, or else the kit's."""

    kit: str
    rules: str = ""  # the path of a rule file, or the name of the text
    style: str = ""
    attributes: str = ""  # values for the rules' attributes, written as in the setting buildings.attributes
    start: str = ""  # the rule to begin with, if not the usual one
    text: str = ""  # the rules themselves, if they are in no file
    home: str = ""  # the files that the text names are looked for beside this one


class LockedLot(NamedTuple):
    """All that the rules were told of a building, and the streets that it stands on."""

    outline: Outline
    sides: tuple[int, ...]  # the label of each edge, as in `StartShapes`
    key: int  # for the building's randomness
    attributes: tuple[tuple[str, Any], ...]  # the name and the value of each
    recipe: Recipe
    streets: tuple[DrawnStreet, ...]


class BuildingEdit(NamedTuple):
    """The artist's changes to the building on the lot at `place`. What is 0 or empty is left as it would be."""

    name: str
    place: Position
    seed: int = 0
    height: float = 0.0
    use: str = ""
    recipe: Recipe = Recipe("")
    removed: bool = False
    lock: LockedLot | None = None
    # The building's own axes: x runs along its front, at this angle in radians, and the origin is its foot at `place`.
    facing: float = 0.0
    stretch: tuple[float, float, float] = UNSTRETCHED  # factors along those axes
    # If it was moved or turned: the rows of the matrix, (3, 4), from those axes to the city. It does not scale.
    pose: tuple[tuple[float, ...], ...] = ()
    is_picked: bool = False  # whether it is the building's own object, of which a lot can have only one
    duplicate_of: LockedLot | None = None  # if given, the edit adds this building and changes no lot

    @property
    def overrides(self) -> bool:
        """Whether it changes what is built, and does not just lock, move or remove it."""
        return bool(self.seed or self.height or self.use) or any(self.recipe) or self.stretch != UNSTRETCHED

    @property
    def has_effect(self) -> bool:
        return bool(self.overrides or self.removed or self.lock or self.pose or self.duplicate_of)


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
    density: float = 1.0  # the chance that it takes a place that is fully painted
    size: float = 1.0  # the scale of its models, or the factor on the heights of its recipe's buildings
    gap: float = 0.0  # metres between neighbours
    setback: float = 0.0  # metres from the pavement
    random_rotation: float = 0.0  # radians either way
    random_scale: float = 0.0  # a share of the size, either way
    district: str = ""  # the only district in which its recipe builds, or "" for all


@dataclass(frozen=True)
class UserModules:
    """The artist's meshes that rules can insert, by name."""

    digest: str = ""  # of the meshes, by which these compare
    modules: Mapping[str, Module] = field(default_factory=dict, compare=False)

    def before(self, others: Mapping[str, Module]) -> Mapping[str, Module]:
        """These modules and the others together. Where both have a name, it means the artist's."""
        return ChainMap(self.modules, others) if self.modules else others  # type: ignore[arg-type]


class LandEdits(NamedTuple):
    centre: Position | None = None
    outlines: tuple[Outline, ...] = ()  # of the town
    obstructions: Painting | None = None
    population: Painting | None = None


class StreetEdits(NamedTuple):
    constraints: tuple[Constraint, ...] = ()
    waypoints: tuple[Position, ...] = ()
    pattern: Painting | None = None
    drawn: tuple[DrawnStreet, ...] = ()
    locked: tuple[DrawnStreet, ...] = ()
    kept_clear: tuple[Outline, ...] = ()  # areas in which no street may run but the locked ones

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
    # By the name of each model: the names of its objects, and their matrices, (4, 4). Only the scene reads them.
    parts: dict[str, list[tuple[str, Floats]]] = field(default_factory=dict, compare=False)

    @property
    def locks(self) -> list[LockedLot]:
        return [edit.lock for edit in self.buildings if edit.lock]
