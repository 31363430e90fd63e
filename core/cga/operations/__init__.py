"""The shape operations of CGA. `registry` shows how to add one.

An operation turns a batch into batches, which the next step carries on with. A selecting operation deals
pieces out to the selections in its braces, and leaves the batch itself as it was.

The words that all these modules use:

- A *row* is one shape of a batch, so an array with an entry for each is (shapes,).
- The *owner* of a face, an edge or a ring is the row that it belongs to. Owners are in ascending order.
- A *drawing* is a flat shape in the two coordinates of its `Plane`, in metres. A third runs along its normal.
- *Axes* are (shapes, 3, 3): for each shape the unit vectors of x, y and z in the world, one a row.
"""

# Importing a module declares its operations.
from . import (  # noqa: F401
    alignment,
    appearance,
    components,
    context,
    corners,
    envelope,
    extrusion,
    inserting,
    normals,
    outlines,
    primitives,
    reporting,
    roofs,
    scatter,
    scope,
    setbacks,
    texturing,
)
from .registry import OPERATION_WORDS, OPERATIONS, SELECTING, UNSUPPORTED, Needs, Operation, Selecting

__all__ = ["OPERATIONS", "OPERATION_WORDS", "SELECTING", "UNSUPPORTED", "Needs", "Operation", "Selecting"]
