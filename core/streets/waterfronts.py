"""Streets along the shores."""

import numpy as np
from scipy import ndimage

from ..geometry.grid import Grid, blurred
from ..geometry.ragged import Lines
from .graph import StreetClass, Stroke
from .site import Site, lines_of, within

QUAY_DISTANCE = 34.0  # metres from the water to the middle of the street
SHORE_BLUR = 24  # metres
SHORTEST_WATERFRONT = 150.0  # metres


def waterfronts(site: Site) -> list[Stroke]:
    """Streets that keep their distance from the water, as far as they stay on open ground."""
    distance = site.land.shore_distance
    if distance.values.min() > 0:
        return []
    # Blurring irons out small bays; the signed distance keeps the line from drifting towards them.
    signed = distance.values - ndimage.distance_transform_edt(distance.values == 0) * distance.cell
    smoothed = Grid(distance.axis, blurred(signed, SHORE_BLUR / distance.cell))
    quays = Lines.from_shapely(smoothed.contours(QUAY_DISTANCE))
    strokes = within(site.room(StreetClass.STREET), quays, StreetClass.STREET)
    if not strokes:
        return []
    return [strokes[index] for index in np.flatnonzero(lines_of(strokes).lengths > SHORTEST_WATERFRONT)]
