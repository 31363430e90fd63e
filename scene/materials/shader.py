"""What all materials share: the colour of the building, coordinates in metres, night, and haze."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import bpy

from ...core.geometry.panels import MOST_TILES
from ..meshes import COLOR, RANDOM, TILES
from ..nodes import Input, NodeGraph, Number, Socket, rgb
from ..ownership import DatablockFactory

# Custom properties of the scene. The materials read them, so one material serves every time of day.
NIGHT = "cityloom_night"
HAZE_DENSITY = "cityloom_haze_density"
HAZE_COLOR = "cityloom_haze_color"

HAZE_EXPONENT = 1.35  # above 1, so that the foreground stays clearer than in real air
# The distances from the camera, in heights of a course, between which bricks and joints fade to their averages.
COURSE_FADE_START = 250
COURSE_FADE_END = 900
UP = (0, 0, 1)
NO_TINT = (1, 1, 1)


@dataclass(frozen=True)
class Surface:
    """What a material's recipe returns: the inputs of a Principled BSDF."""

    color: Input
    roughness: Input = 0.85
    metallic: Input = 0.0
    specular: Input = 0.5
    glow: Input | None = None
    normal: Socket | None = None
    coverage: Socket | None = None  # 0 where the face is cut away


class Shader(NodeGraph):
    """The node tree of one material, or of a group that materials share."""

    def __init__(self, tree: bpy.types.NodeTree, factory: DatablockFactory) -> None:
        super().__init__(tree)
        self._factory = factory

    def group(self, role: str, build: Callable[["Shader"], None]) -> bpy.types.Node:
        """A new node for the file's node group with this role. If there is none, `build` fills one in."""

        def build_tree(tree: bpy.types.NodeTree) -> None:
            shader = Shader(tree, self._factory)
            build(shader)
            shader.arrange()

        tree = self._factory.shared(bpy.data.node_groups, role, build_tree, "ShaderNodeTree")
        return self.add("ShaderNodeGroup", node_tree=tree)

    def switch(self, share: Socket, first: Input, second: Input) -> Socket:
        """As `mix`, for a share that a group's inputs may fix at 0 or 1.

        Cycles drops whatever is multiplied by a constant 0, so there a material pays only for the side that it uses.
        """
        return (1 - share) * first + share * second

    def spread(self, share: Socket, first: Input, second: Input) -> Socket:
        """As `mix`, for two ends that a group's inputs may make equal. Cycles then drops all that computes `share`."""
        return share * self.math("SUBTRACT", second, first) + first

    @cached_property
    def color(self) -> Socket:
        """The face's colour, multiplied by the instance's where the face's alpha is 0."""
        face_color = self.attribute(COLOR)
        keeps_color = face_color["Alpha"]
        return face_color * self.where(keeps_color, NO_TINT, self.attribute(COLOR, "INSTANCER"))

    @cached_property
    def is_white(self) -> Socket:
        """Whether the face was left white. Only the blue is tested."""
        return self.color.z > 0.99

    def color_or(self, default: int) -> Socket:
        """`color`, or this sRGB colour where the face was left white."""
        return self.where(self.is_white, rgb(default), self.color)

    @cached_property
    def random(self) -> Socket:
        """A random number from 0 to 1 for each instance."""
        return self._random_for(self._instance_number)

    def _random_for(self, number: Socket) -> Socket:
        return self.white_noise(self.vector(number, 0.0))

    @cached_property
    def _instance_number(self) -> Socket:
        """The whole number that seeds an instance's randomness.

        In a shell, or a building that was taken out, it is on the points instead. The one that is missing reads as 0.
        """
        on_instance = self.number_attribute(RANDOM, "INSTANCER")
        on_points = (self.number_attribute(RANDOM) + 0.5).floor()  # rounded, as it is interpolated across the face
        return on_instance + on_points

    def tile(self, is_stand_in: Socket) -> tuple[Socket, Socket]:
        """The place within a tile, and that tile's `random`, on a module or on a stand-in for many tiles alike.

        The place runs from 0 to 1 across the tile's opening. On a module it is the UV map, and on a stand-in the
        UV maps "Corner" and "Extent" describe the opening.
        """
        tile_counts = self.attribute(TILES, "INSTANCER")["Vector"] + self.attribute(TILES)["Vector"]
        inset_uv = self.uv() * 0.9999 + (5e-5, 5e-5, 0)  # so that the very rim does not fall in a tile beyond it
        in_tiles = inset_uv * self.vector(tile_counts.x, tile_counts.z) * is_stand_in
        # As `meshes.write_points` numbers the tiles of a panel.
        number = self._instance_number + self.math("DOT_PRODUCT", in_tiles.floor(), (1, MOST_TILES, 0))
        in_opening = (in_tiles.fraction() - self.uv("Corner")) / self.uv("Extent")
        return self.switch(is_stand_in, self.uv(), in_opening), self._random_for(number)

    @cached_property
    def night(self) -> Socket:
        """How far the lights are on: 0 by day, and 1 at night."""
        return self.number_attribute(NIGHT, "VIEW_LAYER")

    @cached_property
    def geometry(self) -> Socket:
        """The Geometry node, whose outputs are in world space."""
        return self.node("ShaderNodeNewGeometry")

    @cached_property
    def position(self) -> Socket:
        return self.geometry["Position"]

    @cached_property
    def along_wall(self) -> Socket:
        """The level unit vector along the face, to the right as seen from outside."""
        rightward = self.math("CROSS_PRODUCT", UP, self.geometry["True Normal"])
        nudge = (1e-3, 0, 0)  # gives a level face a direction too
        return self.math("NORMALIZE", rightward + nudge)

    @cached_property
    def on_wall(self) -> Socket:
        """Metres along and up any face. Taken from the world, they ignore how a module is stretched."""
        up_wall = self.math("CROSS_PRODUCT", self.geometry["True Normal"], self.along_wall)
        along = self.math("DOT_PRODUCT", self.position, self.along_wall)
        up = self.math("DOT_PRODUCT", self.position, up_wall)
        return self.vector(along, up)

    @cached_property
    def distance(self) -> Socket:
        """Metres from the camera."""
        return self.node("ShaderNodeCameraData")["View Distance"]

    def uv(self, name: str = "UVMap") -> Socket:
        return self.node("ShaderNodeUVMap", uv_map=name)

    def courses(
        self, place: Socket, sizes: tuple[Number, Number, Number], stagger: Number = 0.5
    ) -> tuple[Socket, Socket]:
        """Rows of bricks, slabs or tiles: a random number from 0 to 1 for each brick, and 1 in the joints.

        `place` is in metres along and across the rows, and `sizes` is an entry of `palette.COURSES`. Each row is
        shifted by `stagger` of a brick. Both results fade to their averages before they get smaller than a pixel,
        which would shimmer.
        """
        length, height, joint_width = sizes
        row = place.y / height
        column = place.x / length + row.floor() * stagger
        in_joint = (column.fraction() < joint_width / length) | (row.fraction() < joint_width / height)
        brick_random = self.white_noise(self.vector(column.floor(), row.floor()))

        fade = self.distance.remap(height * COURSE_FADE_START, height * COURSE_FADE_END)
        joint_share = joint_width / length + joint_width / height
        return self.mix(fade, brick_random, 0.5), self.mix(fade, in_joint, joint_share)

    def finish(self, surface: Surface) -> None:
        """Make this surface, seen through the haze, the material's output."""
        inputs = {
            "Base Color": surface.color,
            "Roughness": surface.roughness,
            "Metallic": surface.metallic,
            "Specular IOR Level": surface.specular,
        }
        if surface.glow is not None:
            inputs["Emission Color"] = surface.glow
            inputs["Emission Strength"] = 1.0
        if surface.normal:
            inputs["Normal"] = surface.normal
        bsdf = self._with_haze(self.node("ShaderNodeBsdfPrincipled", inputs))
        if surface.coverage:
            bsdf = self.mix_shaders(surface.coverage, self.node("ShaderNodeBsdfTransparent"), bsdf)
        self.add("ShaderNodeOutputMaterial", {"Surface": bsdf})
        self.arrange()

    def _with_haze(self, bsdf: Socket) -> Socket:
        node = self.group("haze shader", _build_haze)
        if not (node.inputs and node.outputs):  # the artist has taken them from the group
            return bsdf
        self.set_inputs(node, {0: bsdf})
        return Socket(self, node.outputs[0])

    def mix_shaders(self, share: Socket, first: Socket, second: Socket) -> Socket:
        return self.node("ShaderNodeMixShader", {0: share, 1: first, 2: second})


Recipe: TypeAlias = Callable[[Shader], Surface]


def _build_haze(shader: Shader) -> None:
    """Haze in the material costs nothing next to a volume, and shows in the viewport too."""
    shader.tree.interface.new_socket("Surface", in_out="INPUT", socket_type="NodeSocketShader")
    shader.tree.interface.new_socket("In Haze", in_out="OUTPUT", socket_type="NodeSocketShader")
    optical_depth = shader.distance * shader.number_attribute(HAZE_DENSITY, "VIEW_LAYER")
    transmitted = shader.math("EXPONENT", shader.math("POWER", optical_depth, HAZE_EXPONENT) * -1)
    haze_share = (1 - transmitted) * shader.node("ShaderNodeLightPath")["Is Camera Ray"]
    air = shader.node("ShaderNodeEmission", {"Color": shader.attribute(HAZE_COLOR, "VIEW_LAYER")})
    shader.add("NodeGroupOutput", {0: shader.mix_shaders(haze_share, shader.node("NodeGroupInput"), air)})
