"""What a city needs that settings cannot hold."""

from concurrent.futures import Executor
from dataclasses import dataclass, field

from ..buildings.rulebook import KitLoader
from ..inputs.edits import Edits
from ..readers.rasters import ImageReader
from ..terrain.draping import GroundMesh


@dataclass(frozen=True)
class Inputs:
    ground: GroundMesh | None = None  # the artist's mesh, to build on in place of any other land
    read_exr: ImageReader | None = None
    edits: Edits = field(default_factory=Edits)
    load_kit: KitLoader | None = None  # for the edits that name another
    executor: Executor | None = None  # for the buildings; `load_kit` must then be fit to pickle
    builds: bool = True  # or else the lots are left empty, to be built tile by tile
