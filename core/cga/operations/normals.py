"""Operations on the way that faces look."""

from ..faces import polyhedra, world_faces
from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call
from .registry import Needs, operation


@operation("reverseNormals", arities=(0,), needs=Needs.FACES)
def reverse_normals(frame: Frame, _: Call) -> list[Shapes]:
    """reverseNormals: turn every face over."""
    faces, owners = world_faces(frame.shapes)
    return [polyhedra(frame.shapes, faces.flipped(), owners)]


@operation("setNormals", arities=(1,), words=("hard", "soft", "conforming", "auto"))
@operation("softenNormals", arities=(1,))
def ignore_shading(frame: Frame, call: Call) -> list[Shapes]:
    """setNormals(mode) and softenNormals(angle): only warn, so that rules written for CityEngine still run."""
    frame.context.warn(call.location, f"{call.name} changes nothing: faces are always shaded flat.")
    return [frame.shapes]
