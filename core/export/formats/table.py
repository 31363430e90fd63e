"""Every instance's transform as a row of CSV, by the name of the node that the other formats give its mesh."""

import numpy as np

from ..package import Package
from .text import rows

HEADER = "node,mesh,x,y,z,qx,qy,qz,qw,sx,sy,sz\n"


def write_table(package: Package, name: str, _folder: str) -> dict[str, bytes]:
    lines = (
        rows(f"{node.name},{geometry.name}{',%.4f' * 3}{',%.6f' * 4}{',%.5f' * 3}\n", np.hstack(node.placements))
        for node, geometry in package.meshes()
        if node.placements
    )
    credit = {f"{name}.txt": f"{package.credit}\n".encode()} if package.credit else {}
    return credit | {name: (HEADER + "".join(lines)).encode()}
