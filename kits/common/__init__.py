"""What the kits share: plants, street furniture, landmarks, and the makings of windows."""

from . import furniture, landmarks, plants, roofs, vehicles

MODULES = plants.MODULES | furniture.MODULES | vehicles.MODULES | landmarks.MODULES | roofs.MODULES
