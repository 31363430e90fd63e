"""Every instance's transform as a row of CSV, by the name of the node that the other formats give its mesh."""

import numpy as np

from ..package import Package
from .text import formatted_rows

HEADER = "node,mesh,x,y,z,qx,qy,qz,qw,sx,sy,sz\n"
_TRANSFORM_FORMAT = "%.4f,%.4f,%.4f,%.6f,%.6f,%.6f,%.6f,%.5f,%.5f,%.5f"


def write_table(package: Package, file_name: str, _texture_folder: str) -> dict[str, bytes]:
    """CSV has no place for a credit, so that goes into a text file beside the table."""
    texts = [HEADER]
    for node, geometry in package.meshes():
        if node.placements:
            transforms = np.hstack([node.placements.positions, node.placements.rotations, node.placements.scales])
            texts.append(formatted_rows(f"{node.name},{geometry.name},{_TRANSFORM_FORMAT}\n", transforms))
    files = {}
    if package.credit:
        files[f"{file_name}.txt"] = f"{package.credit}\n".encode()
    files[file_name] = "".join(texts).encode()
    return files
