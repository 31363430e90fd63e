"""The geometry nodes that draw panels: as modules near by, as stand-ins further off, and as a shell beyond that.

The points are those of `meshes.panel_data`. There are two groups. In the viewport a whole block has one level, which
`viewport_detail.py` sets, so that nothing is worked out again while the view moves. In a render each panel goes by its
size in the picture, which `render_eye.py` tells it, so that a saved file needs no add-on.
"""

from collections.abc import Sequence

from ..core.geometry.panels import MOST_TILES
from ..core.views.budgets import MODULES, STAND_INS
from ..core.views.crowds import RANDOM_RANGE
from ..core.views.detail import DITHER, MOST_GROWTH, Beyond
from ..core.views.solid import SOLID_GAIN
from .geometry_nodes import GeometryGraph, NodeGroup
from .mesh_data import SOLID
from .meshes import COLOR, FAR, NEAR, PANEL_BUILDING, PANEL_COLOR, RANDOM, ROTATION, SCALE, TILES
from .module_lists import FORMS, REACH, TILE_SIZE, tinted
from .nodes import Input, Socket
from .render_eye import Eye

# Metres by which a pane stands before its wall among stand-ins. It grows fourfold at each level, as the depth
# buffer's steps do, or the two would flicker.
PANE_GAP = 0.2
PANEL_RADIUS = 40.0  # metres that a panel may reach from its middle
# No material reads these, and in a merged mesh every vertex would have them.
_UNSHADED = (ROTATION, SCALE, NEAR, FAR, PANEL_BUILDING, "radius")


class _Panels:
    """The points of a group's input, and the ways to draw some of them."""

    def __init__(self, graph: GeometryGraph, inputs: Socket) -> None:
        self.graph = graph
        self.inputs = inputs
        self.tiles = graph.read(TILES)
        self.is_panel = self.tiles.x > 0
        self.points = graph.node("GeometryNodeMeshToPoints", {"Mesh": inputs["Geometry"], "Selection": self.is_panel})
        self.near_list, self.far_list = (
            graph.node("GeometryNodeSeparateComponents", {0: graph.geometry_of(inputs[name])})
            for name in ("Modules", "Stand-ins")
        )
        self.stand_in = graph.read(FAR, "INT")
        self.tile_size = self._about(TILE_SIZE) * graph.read(SCALE)
        self.near_reach, self.far_reach, self._beyond = self._about(REACH).xyz()
        self.flat, self.pane, self.merges = self._about(FORMS).xyz()
        self.luck = graph.read(RANDOM, "FLOAT") / RANDOM_RANGE  # from 0 to 1

    def _about(self, name: str) -> Socket:
        return self.graph.sample(self.far_list["Mesh"], self.graph.read(name), self.stand_in)

    def is_beyond(self, choice: Beyond) -> Socket:
        return abs(self._beyond - int(choice)) < 0.5

    def turned(self, offset: Input) -> Socket:
        """From a panel's own axes to the block's."""
        inputs = {"Vector": offset, "Rotation": self.graph.read(ROTATION)}
        return self.graph.node("ShaderNodeVectorRotate", inputs, rotation_type="EULER_XYZ")

    def _cells(self, selection: Socket, counts: Socket, outward: Input = 0.0) -> Socket:
        """A point for each cell of a grid over each selected panel, with so many cells along x and z."""
        graph = self.graph
        copying = {"Geometry": self.points, "Selection": selection, "Amount": counts.x * counts.z}
        copies = graph.node("GeometryNodeDuplicateElements", copying)
        row = ((copies["Duplicate Index"] + 0.5) / counts.x).floor()
        column = copies["Duplicate Index"] - row * counts.x
        offset = graph.vector(column, 0.0, row) * self.tile_size * self.tiles / counts - graph.vector(0.0, outward)
        moved = graph.node("GeometryNodeSetPosition", {"Geometry": copies, "Offset": self.turned(offset)})
        # The numbers count on through a panel, so that its stand-in's material lights the same rooms as the modules do.
        return graph.store(moved, RANDOM, graph.read(RANDOM, "FLOAT") + column + row * MOST_TILES, "FLOAT")

    def _instances(
        self,
        points: Socket,
        meshes: Socket,
        entry: Socket,
        stretch: Input,
        selection: Input = True,
        left: Sequence[str] = (),
    ) -> Socket:
        """The points' attributes pass to the instances, but for those that are `left` behind."""
        graph = self.graph
        fields = {
            "Selection": (selection, "FLOAT"),
            "Instance Index": (entry, "INT"),
            "Rotation": (graph.read(ROTATION), "FLOAT_VECTOR"),
            "Scale": (graph.read(SCALE) * stretch, "FLOAT_VECTOR"),
        }
        inputs = {name: field for name, (field, _) in fields.items()}
        if left:
            index = graph.node("GeometryNodeInputIndex")
            inputs = {name: graph.sample(points, field, index, kind) for name, (field, kind) in fields.items()}
        picking = {"Points": graph.without(points, *left), "Instance": meshes["Instances"], "Pick Instance": True}
        return graph.node("GeometryNodeInstanceOnPoints", inputs | picking)

    def _colored(self, instances: Socket) -> Socket:
        """Materials ask an instance for its colour by the name that a face's has."""
        return self.graph.store(
            instances, COLOR, self.graph.read(PANEL_COLOR, "FLOAT_COLOR"), "FLOAT_COLOR", "INSTANCE"
        )

    def modules(self, selection: Socket) -> Socket:
        """An instance of the module on each tile."""
        tiles = self._cells(selection, self.tiles)
        return self._colored(self._instances(tiles, self.near_list, self.graph.read(NEAR, "INT"), stretch=1.0))

    def stand_ins(self, selection: Socket, in_shell_distances: Socket) -> Socket:
        """An instance of the stand-in over each panel, but for those that are left out at such a distance.

        Thinning leaves one in four at twice the shell distance, and those grow to fill the gaps.
        """
        is_thinned = self.is_beyond(Beyond.THINNED)
        survives = is_thinned & (self.luck * in_shell_distances * in_shell_distances < 1)
        stays = (in_shell_distances < 1) | self.is_beyond(Beyond.KEPT) | survives
        growth = self.graph.where(is_thinned, in_shell_distances.max(1).min(MOST_GROWTH), 1)
        stretch = self.tiles * growth
        return self._colored(self._instances(self.points, self.far_list, self.stand_in, stretch, selection & stays))

    def shell(self, selection: Socket, entry: Socket) -> Socket:
        """An entry of the far list over each panel, and all as one mesh."""
        return self._merged(self._instances(self.points, self.far_list, entry, self.tiles, selection, left=_UNSHADED))

    def panes(self, step: Socket, outward: Socket) -> Socket:
        """One mesh with a pane for every `step` windows each way. A smaller panel has one by chance."""
        counts = (self.tiles / step + (0.5, 0.5, 0.5)).floor().max((1, 1, 1))
        is_shown = (self.pane > 0) & (self.luck * step < self.tiles.x * self.tiles.z)
        instances = self._instances(
            self._cells(is_shown, counts, outward),
            self.far_list,
            self.pane,
            self.tiles / counts,
            left=(*_UNSHADED, TILES),
        )
        return self._merged(instances)

    def _merged(self, instances: Socket) -> Socket:
        """A mesh has no instances for its materials to ask, so their colours are multiplied into its own."""
        graph = self.graph
        mesh = graph.node("GeometryNodeRealizeInstances", {0: instances})
        tint = graph.read(PANEL_COLOR, "FLOAT_COLOR")
        red, green, blue = tint.xyz()
        brightened = tint * graph.math(
            "DIVIDE", SOLID_GAIN, red.max(green).max(blue) * (SOLID_GAIN - 1) + 1
        )  # as in core
        mesh = tinted(graph, mesh, SOLID, brightened)
        mesh = tinted(graph, mesh, COLOR, tint)
        return graph.without(mesh, PANEL_COLOR)

    def as_one_mesh(self, geometry: Socket) -> Socket:
        """Its instances have their Solid colours already, and need only their materials'."""
        graph = self.graph
        mesh = graph.node("GeometryNodeRealizeInstances", {0: geometry})
        return tinted(graph, mesh, COLOR, graph.read(PANEL_COLOR, "FLOAT_COLOR"))

    def with_walls(self, drawn: Socket) -> Socket:
        """What is drawn, with any faces that the input has."""
        graph = self.graph
        walls = graph.node(
            "GeometryNodeDeleteGeometry", {"Geometry": self.inputs["Geometry"], "Selection": self.is_panel}
        )
        return graph.join(walls, drawn)


def _in_viewport(graph: GeometryGraph, inputs: Socket) -> Socket:
    panels = _Panels(graph, inputs)
    level = inputs["Level"]
    is_shell = level > STAND_INS
    # As `budgets.shell_distances_at` has it.
    in_shell_distances = is_shell * graph.math("POWER", 2, level - (STAND_INS + 0.5)) / panels.far_reach
    is_merged = graph.where(is_shell, panels.is_beyond(Beyond.MERGED), panels.merges)
    entry = graph.where(is_shell & (panels.flat > 0), panels.flat, panels.stand_in)
    step = graph.math("POWER", 2, (level - (STAND_INS + 1)).max(0))
    panes = panels.panes(step, outward=graph.math("POWER", 4, (level - STAND_INS).min(2)) * PANE_GAP)

    stand_ins = panels.stand_ins(~panels.merges & (~is_shell | ~panels.is_beyond(Beyond.DROPPED)), in_shell_distances)
    # As an instance, since joining would give every pane the stand-ins' many attributes.
    panes = graph.gathered("GeometryNodeGeometryToInstance", [panes])
    far = graph.join(panels.shell(is_merged, entry), stand_ins, panes)
    drawn = graph.switch(level > MODULES, far, panels.modules(panels.is_panel))
    whole = panels.with_walls(drawn)
    whole = graph.switch(inputs["One Mesh"], panels.as_one_mesh(whole), whole)
    return graph.node("GeometryNodeTransform", {"Geometry": whole, "Scale": inputs["Scale"]})


def _in_render(graph: GeometryGraph, inputs: Socket) -> Socket:
    panels = _Panels(graph, inputs)
    eye = Eye.read(graph, graph.geometry_of(inputs["Eye"], "RELATIVE"))
    middle = graph.node("GeometryNodeInputPosition") + panels.turned(
        panels.tile_size * (panels.tiles - (1, 1, 1)) * 0.5
    )
    chance = graph.white_noise(graph.vector(panels.luck, 0.0))
    distance = eye.apparent_distance(middle, PANEL_RADIUS) * (chance * 2 * DITHER + (1 - DITHER))
    is_near = distance < eye.detail_distance * panels.near_reach
    in_shell_distances = distance / (eye.shell_distance * panels.far_reach).max(1e-3)
    joins_shell = ~is_near & (in_shell_distances > 1) & panels.is_beyond(Beyond.MERGED)
    stand_ins = panels.stand_ins(~is_near, in_shell_distances)
    return graph.join(panels.modules(is_near), stand_ins, panels.shell(joins_shell, panels.stand_in))


_LISTS = {"Modules": ("Object", "The list of what stands on each tile"), "Stand-ins": ("Object", "The same, far away")}
VIEWPORT_DETAIL = NodeGroup(
    "viewport detail",
    {
        **_LISTS,
        "Level": ("Int", "0 for modules, 1 for stand-ins, and more for ever plainer shells. It follows the view"),
        "One Mesh": ("Bool", "So that a selected building has one outline, and not one round each window"),
        "Scale": ("Vector", "Undoes the object's scale, for a building that was built anew at that size"),
    },
    _in_viewport,
)
RENDER_DETAIL = NodeGroup("render detail", {**_LISTS, "Eye": ("Object", "What the detail follows")}, _in_render)
