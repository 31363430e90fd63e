"""Every setting, declared once. Blender's properties, `--set`, presets and docs/settings.md derive from here."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from .base.schema import COLLECTION, COLOR, DEGREES, FILE, FILES, KIT, METRES, OBJECT, SHARE, setting, split_paths

# Stored in preset files and .blend files. Raise it, and add a migration, when a key changes its meaning.
FORMAT_VERSION = 2
SIZES = (300, 16_000)
BUDGETS = (10_000, 100_000_000)
SEEDS = (0, 2**31 - 1)
BIOMES = ("noise", "plains", "hills", "mountains", "valleys", "mixed")
WATERS = ("coast", "island", "lakes")
TIMES = {"day": 16.0, "dusk": 18.1, "night": 22.0}  # and their hours
VIEWS = ("aerial", "skyline", "street", "top")
TOURS = ("turntable", "walk")  # cameras that move
STAGES = ("terrain", "streets", "buildings")  # that generating can stop after
ENGINES = ("eevee", "cycles")


class GeneratorEntry(NamedTuple):
    """A street generator. It is named and not imported, so that the sidebar loads nothing heavy."""

    module: str  # in core/streets/
    class_name: str  # a `Generator` there, which is made from a `Site` and a group of settings
    group: str  # that group: a field of `Settings`
    label: str  # of that group's panel, and of the generator in the settings' menus


# What can fill a cell with streets. Menus, brushes and the planner derive from this table.
# Files store a choice as its position, so a new generator goes at the end, after "none".
STREET_PATTERNS = {
    "tensor": GeneratorEntry("tensorfield", "TensorStreets", group="field", label="Tensor Field"),
    "lsystem": GeneratorEntry("lsystem", "LSystem", group="lsystem", label="L-System"),
    "voronoi": GeneratorEntry("voronoi", "VoronoiStreets", group="voronoi", label="Voronoi"),
    "paths": GeneratorEntry("paths", "OldRoads", group="paths", label="Old-World Roads"),
    "none": None,
}
GENERATORS = {name: entry for name, entry in STREET_PATTERNS.items() if entry}


@dataclass(frozen=True)
class MapSettings:
    file: str = setting("", "An OpenStreetMap, Overpass or GeoJSON file of a real place to build", unit=FILE)
    more_files: str = setting("", "Maps of neighbouring areas, with | between their paths", unit=FILES)
    buildings: str = setting(
        "real",
        "Build the map's own, those and new ones in its empty blocks, or only new ones along its streets",
        choices=("real", "fill", "generated"),
    )
    grow: float = setting(0.0, "How far new streets and buildings spread past the map's edge", (0, 2000), METRES)
    origin: str = setting("", "Latitude and longitude of the city's middle; the first import stores its own")
    fit: bool = setting(True, "Make the city's square as large as the map, whatever the size says")

    @property
    def paths(self) -> tuple[str, ...]:
        return (self.file, *split_paths(self.more_files)) if self.file else ()


@dataclass(frozen=True)
class TerrainSettings:
    seed: int = setting(0, "Another landscape, with the main seed unchanged", SEEDS)
    biome: str = setting("noise", "Fractal noise, tiles of one biome, or tiles of all four", choices=BIOMES)
    relief: float = setting(35.0, "Height of the hills that noise makes under the city", (0, 1000), METRES)
    hill_size: float = setting(900.0, "Distance from one of the noise's large hills to the next", (100, 10000), METRES)
    tiles: int = setting(15, "Tiles along each side of the grid; enlarging it keeps those that are there", (1, 64))
    tile_size: float = setting(2000.0, "Side of a tile", (300, 10000), METRES)
    steepness: float = setting(1.0, "Multiplies the heights of the tiles", (0, 3))
    levelling: float = setting(0.88, "How far the tiles are lowered to a basin for the city", (0, 1), SHARE)
    roughness: float = setting(0.4, "Strength of each finer layer of bumps against the one before", (0, 0.8), SHARE)
    object: str = setting("", "A mesh in the scene to build on, in place of any other land", unit=OBJECT)


@dataclass(frozen=True)
class WaterSettings:
    shape: str = setting("coast", "Sea to one side, sea all round, or lakes in the lowest land", choices=WATERS)
    level: float = setting(
        0.08, "Share of the city's square under water; of an island's, besides its corners", (0, 0.8), SHARE
    )
    beach: float = setting(14.0, "Width of the sand along the sea", (0, 200), METRES)
    river: float = setting(0.0, "Width of a river that runs through the square; 0 makes none", (0, 300), METRES)
    meander: float = setting(0.7, "How much the river winds", (0, 1), SHARE)


@dataclass(frozen=True)
class HeightmapSettings:
    file: str = setting(
        "", "A PNG, TIFF, GeoTIFF, .hgt, .asc, RAW or EXR file to build on, in place of made-up land", unit=FILE
    )
    width: float = setting(
        0.0, "Width of the whole map; 0 takes its true width, or else fits it to the city", (0, 10_000_000), METRES
    )
    height_min: float = setting(0.0, "Height of the map's lowest point", (-12000, 12000), METRES)
    height_max: float = setting(
        0.0,
        "Height of the map's highest point; with both at 0 it keeps its true heights, or else spans terrain.relief",
        (-12000, 12000),
        METRES,
    )
    east: float = setting(0.5, "Where the city lies, from the map's west edge (0) to its east edge (1)", (0, 1), SHARE)
    north: float = setting(0.5, "Where the city lies, from the map's south edge to its north edge", (0, 1), SHARE)
    place: str = setting("", "Latitude and longitude of the city, as in 45.92, 6.87, in place of east and north")
    sea_level: float = setting(0.0, "Land at or below this height is under water", (-12000, 12000), METRES)
    erode: bool = setting(False, "Let erosion change the map's heights, and not only give its masks")


@dataclass(frozen=True)
class ErosionSettings:
    hydraulic: float = setting(0.5, "How deeply running water cuts gullies and fills hollows", (0, 1), SHARE)
    thermal: float = setting(0.5, "How far steep slopes crumble into debris", (0, 1), SHARE)
    talus: float = setting(38.0, "Steepest slope on which debris rests", (5, 70), DEGREES)


@dataclass(frozen=True)
class LandSettings:
    max_slope: float = setting(0.25, "Steepest land that is built on, as rise over run", (0.02, 1), SHARE)
    obstruction: str = setting(
        "", "A picture laid over the city's square, north up: nothing is built where it is white", unit=FILE
    )
    find_centre: bool = setting(True, "Find dry, level land for the centre, in place of the two settings below")
    centre_x: float = setting(0.0, "Distance of the centre east of the square's middle", (-8000, 8000), METRES)
    centre_y: float = setting(0.0, "Distance of the centre north of the square's middle", (-8000, 8000), METRES)
    spread_x: float = setting(
        0.15, "Standard deviation of the bell of heights from west to east, as a share of the size", (0.02, 2), SHARE
    )
    spread_y: float = setting(0.15, "The same from south to north", (0.02, 2), SHARE)


@dataclass(frozen=True)
class PopulationSettings:
    radius: float = setting(0.95, "Distance from the centre at which nobody lives, as a share of the size", (0.1, 3))
    climb: float = setting(
        90.0, "Standard deviation of the fall-off with height above or below the centre", (2, 2000), METRES
    )
    noise: float = setting(0.3, "How unevenly people are spread", (0, 1), SHARE)
    settlements: int = setting(0, "Number of hamlets round the town", (0, 30))
    image: str = setting(
        "", "A picture over the city's square in place of all this: white is crowded, black is empty", unit=FILE
    )


@dataclass(frozen=True)
class DistrictSettings:
    commercial: float = setting(
        0.14, "How far commerce spreads from the centre, and out along main roads", (0, 1), SHARE
    )
    houses: float = setting(0.24, "Share of the town, from its edge inward, that is small residential", (0, 1), SHARE)
    industrial: float = setting(0.04, "Share of the town that is industrial", (0, 1), SHARE)
    civic: float = setting(0.008, "Share of the town that is civic", (0, 0.3), SHARE)
    religious: float = setting(0.008, "Share of the town that is religious", (0, 0.3), SHARE)
    green: float = setting(0.06, "Share of the town that is left as parks", (0, 0.9), SHARE)


@dataclass(frozen=True)
class StreetSettings:
    seed: int = setting(0, "Other streets on the same land", SEEDS)
    main: str = setting("tensor", "What lays the main roads", choices=tuple(GENERATORS))
    fill: str = setting("tensor", "What fills the cells between the main roads", choices=tuple(STREET_PATTERNS))
    core: str = setting("same", "What fills the innermost cells instead", choices=("same", *STREET_PATTERNS))
    edge: str = setting("same", "What fills the outermost cells instead", choices=("same", *STREET_PATTERNS))
    drawn: str = setting(
        "among",
        "What drawn streets are: some among the generated ones, the main roads that are filled in, or all there are",
        choices=("among", "skeleton", "alone"),
    )
    mend: bool = setting(
        True, "Change the town only near each control and each stroke of paint, in place of planning all of it anew"
    )
    core_share: float = setting(0.2, "Share of the town that counts as its core", (0, 1), SHARE)
    edge_share: float = setting(0.35, "Share of the town that counts as its edge", (0, 1), SHARE)
    density: float = setting(1.0, "Divides all three spacings: 2 gives twice as many streets", (0.25, 2))
    arterial_spacing: float = setting(470.0, "Distance between main roads", (100, 3000), METRES)
    street_spacing: float = setting(235.0, "Distance between streets", (40, 1500), METRES)
    lane_spacing: float = setting(74.0, "Distance between lanes, and so the depth of a block", (20, 500), METRES)
    block_ratio: float = setting(1.8, "Length of a gridded block against its depth", (1, 5))
    angle: float = setting(20.0, "Direction of the main grid, anticlockwise from east", (-180, 180), DEGREES)
    highways: int = setting(1, "Number of the longest main roads that are highways", (0, 12))
    waterfront: bool = setting(True, "Run a street along each shore")
    join_distance: float = setting(
        90.0, "How far a loose end is extended to meet another street; 0 leaves ends loose", (0, 200), METRES
    )
    shortest_dead_end: float = setting(
        40.0, "Lanes and streets that end sooner than this are removed", (0, 1000), METRES
    )
    max_grade: float = setting(0.12, "Steepest street, as rise over run", (0.01, 0.15), SHARE)


@dataclass(frozen=True)
class FieldSettings:
    grids: int = setting(3, "Number of quarters that have a grid of their own direction", (0, 16))
    radials: int = setting(1, "Number of places that streets ring and radiate from", (0, 8))
    decay: float = setting(
        0.22, "Distance over which a quarter's grid or a radial fades, as a share of the size", (0.03, 1), SHARE
    )
    noise: float = setting(3.0, "How far noise turns the streets", (0, 60), DEGREES)
    noise_size: float = setting(450.0, "Length of the bends that noise makes", (50, 3000), METRES)
    smoothing: float = setting(25.0, "Distance over which changes of direction are evened out", (0, 300), METRES)
    shore_alignment: float = setting(0.8, "How strongly streets near water follow the shore", (0, 1), SHARE)
    contour_alignment: float = setting(0.5, "How strongly streets on slopes follow the contours", (0, 1), SHARE)
    step: float = setting(8.0, "Length of one step along a street as it is traced", (2, 20), METRES)


@dataclass(frozen=True)
class LSystemSettings:
    basic: float = setting(1.0, "Weight of the goal that wanders, and leads main roads to people", (0, 1), SHARE)
    new_york: float = setting(0.0, "Weight of the goal that keeps to the main grid", (0, 1), SHARE)
    radial: float = setting(0.0, "Weight of the goal that rings the centre, and is strongest near it", (0, 1), SHARE)
    contours: float = setting(0.5, "Weight of the goal that follows the contours, on slopes", (0, 1), SHARE)
    region_size: float = setting(700.0, "Width of the regions in which one goal outweighs others", (100, 5000), METRES)
    wander: float = setting(9.0, "How far a street turns by chance at each step", (0, 30), DEGREES)
    scan_angle: float = setting(8.0, "How far to either side a main road's rays look for people", (0, 30), DEGREES)
    crossroads: float = setting(0.2, "Chance that side streets meet face to face", (0, 1), SHARE)
    dead_ends: float = setting(0.15, "Chance that a lane stops short of the road ahead", (0, 1), SHARE)


@dataclass(frozen=True)
class VoronoiSettings:
    cells: str = setting("free", "Shape of the cells", choices=("free", "square", "rectangle"))
    jitter: float = setting(0.7, "How far the cells' sites stray from an even lattice", (0, 1), SHARE)
    nested: bool = setting(True, "Put cells of streets in those of the main roads, and lanes only in those")


@dataclass(frozen=True)
class PathSettings:
    base: str = setting("voronoi", "The points that paths run over", choices=("voronoi", "grid"))
    reach: float = setting(1.0, "How much of the way to its settlement each road is built", (0.05, 1), SHARE)
    turning_radius: float = setting(12.0, "Tightest bend, unless the road's own width needs more", (6, 40), METRES)
    waypoints: str = setting("", "More places to reach, in metres east and north of the middle, as in 300,-50; 0,420")


@dataclass(frozen=True)
class RoadSettings:
    highway_width: float = setting(24.0, "From kerb to kerb", (3, 50), METRES)
    arterial_width: float = setting(17.2, "From kerb to kerb, parking included", (3, 40), METRES)
    street_width: float = setting(10.8, "From kerb to kerb, parking included", (3, 30), METRES)
    lane_width: float = setting(7.6, "From kerb to kerb, parking included", (3, 20), METRES)
    pavement_width: float = setting(3.6, "Beside a street; lanes have less and main roads more", (0.6, 8), METRES)
    median_width: float = setting(3.0, "Of the planted strip in roads 19 m wide or more; 0 makes none", (0, 6), METRES)
    kerb_radius: float = setting(4.5, "Of the kerb round a corner", (0.5, 12), METRES)
    turning_circles: bool = setting(True, "Widen dead ends, where there is room")
    roundabouts: float = setting(0.15, "Share of the junctions between larger streets that are round", (0, 1), SHARE)


@dataclass(frozen=True)
class BridgeSettings:
    spacing: float = setting(380.0, "Least distance between bridges over water", (80, 5000), METRES)
    longest: float = setting(300.0, "Longest link over water or rough land between two streets", (0, 1500), METRES)
    highest_fill: float = setting(6.0, "A road higher above the land than this is a bridge", (3, 30), METRES)
    deepest_cut: float = setting(9.0, "A road deeper below the land than this is a tunnel", (8, 40), METRES)


@dataclass(frozen=True)
class LotSettings:
    method: str = setting(
        "mixed",
        "Cut blocks in halves, ring a courtyard, run strips back to back, or choose by district",
        choices=("mixed", "recursive", "perimeter", "strip"),
    )
    area: float = setting(335.0, "Usual area of a lot in square metres; towers, halls and works get more", (30, 5000))
    frontage: float = setting(14.0, "Usual length of street that a lot has", (4, 60), METRES)
    irregularity: float = setting(0.4, "How much neighbouring lots differ in width", (0, 1), SHARE)


@dataclass(frozen=True)
class BuildingSettings:
    kit: str = setting("modern", "The style of buildings, streets and props: a kit's name, or its folder", unit=KIT)
    seed: int = setting(0, "Other buildings on the same lots", SEEDS)
    max_height: float = setting(210.0, "Height of the tallest towers, at the centre", (6, 500), METRES)
    mid_height: float = setting(25.0, "Usual height of the blocks around the centre", (6, 80), METRES)
    height_noise: float = setting(0.5, "How far heights stray from their smooth fall", (0, 1), SHARE)
    rules: str = setting("", "A .cga file to run on every lot in place of the kit's rules", unit=FILE)
    style: str = setting("", "One of the styles that the rules define")
    attributes: str = setting("", "Values for the rules' attrs on every lot, as in height=20; roof=flat")


@dataclass(frozen=True)
class PropSettings:
    tree_spacing: float = setting(12.0, "Distance between street trees; 0 plants none", (0, 100), METRES)
    lamp_spacing: float = setting(30.0, "Distance between street lamps; 0 places none", (0, 100), METRES)
    bench_spacing: float = setting(55.0, "Distance between benches and bins; 0 places none", (0, 300), METRES)
    traffic_lights: bool = setting(True, "Put traffic lights where larger streets cross")
    parked_cars: float = setting(0.45, "Share of the kerbside spaces that hold a car", (0, 1), SHARE)
    trees: str = setting("", "A collection of your own trees, to plant in place of the kit's", unit=COLLECTION)
    lamps: str = setting("", "A collection of your own lamps, which reach out along -Y", unit=COLLECTION)
    woods: float = setting(0.3, "Share of the open land near the town that is wooded", (0, 1), SHARE)
    fields: float = setting(0.85, "Share of the level, unwooded land that is farmed", (0, 1), SHARE)


@dataclass(frozen=True)
class ViewSettings:
    hour: float = setting(TIMES["day"], "Time of day; the sun rises at 5.5 and sets at 18.5", (0, 24))
    light_color: str = setting("#ffffff", "Tints the light of the sun and the moon", unit=COLOR)
    haze: float = setting(0.5, "How much distance fades the view", (0, 1), SHARE)
    detail_distance: float = setting(
        150.0,
        "Distance at which modules give way to simple stand-ins, for a 35 mm lens in a render",
        (0, 20000),
        METRES,
    )
    shell_distance: float = setting(
        800.0, "Distance beyond which each building is one shell, and small things are left out", (0, 20000), METRES
    )
    viewport_budget: int = setting(
        200_000, "Most instances in the viewport; both distances grow or shrink to fill it", BUDGETS
    )
    render_budget: int = setting(2_000_000, "Most instances in a render; both distances shrink to keep to it", BUDGETS)
    focus: str = setting("", "An object for the detail to follow, in place of the view and the camera", unit=OBJECT)


@dataclass(frozen=True)
class Settings:
    seed: int = setting(1, "The same seed and settings give the same city", SEEDS)
    size: float = setting(1200.0, "Side of the square that the city lies in", SIZES, METRES)
    map: MapSettings = MapSettings()
    terrain: TerrainSettings = TerrainSettings()
    water: WaterSettings = WaterSettings()
    heightmap: HeightmapSettings = HeightmapSettings()
    erosion: ErosionSettings = ErosionSettings()
    land: LandSettings = LandSettings()
    population: PopulationSettings = PopulationSettings()
    districts: DistrictSettings = DistrictSettings()
    streets: StreetSettings = StreetSettings()
    field: FieldSettings = FieldSettings()
    lsystem: LSystemSettings = LSystemSettings()
    voronoi: VoronoiSettings = VoronoiSettings()
    paths: PathSettings = PathSettings()
    roads: RoadSettings = RoadSettings()
    bridges: BridgeSettings = BridgeSettings()
    lots: LotSettings = LotSettings()
    buildings: BuildingSettings = BuildingSettings()
    props: PropSettings = PropSettings()
    view: ViewSettings = ViewSettings()


def generator_settings(settings: Settings) -> dict[str, Any]:
    """Each street generator's group of settings, by the generator's name."""
    return {name: getattr(settings, entry.group) for name, entry in GENERATORS.items()}


@dataclass(frozen=True)
class Picture:
    """How to render a city. These are arguments of one render, and are not stored with the city."""

    view: str = setting("aerial", "Which camera", choices=VIEWS)
    engine: str = setting("eevee", "Which renderer", choices=ENGINES)
    width: int = setting(1280, "Pixels across", (16, 16384))
    height: int = setting(720, "Pixels down", (16, 16384))
    samples: int = setting(8, "Samples a pixel", (1, 4096))


@dataclass(frozen=True)
class Landscape:
    """How to export a city's land."""

    resolution: int = setting(2017, "Pixels along each side", (33, 8193))


@dataclass(frozen=True)
class Export:
    """How to write a city for another program."""

    detail: str = setting(
        "auto",
        "Every module, facades as baked quads, shells, or all three as levels. Auto is the most that the format bears",
        choices=("auto", "full", "facades", "shells", "all"),
    )
    target: str = setting(
        "any", "The engine whose names and kind of instancing to use", choices=("any", "unreal", "unity", "godot")
    )
    collision: bool = setting(False, "Add a convex volume for each part of each building")
    land: bool = setting(True, "Include the land and the water; leave them out to use the exported heightmap")
    tile: float = setting(
        0.0, "Side of the squares that each get a file of their own; 0 writes one file", (0, 16_000), METRES
    )
