"""What all materials share: the colour of the building, coordinates in metres, night, and haze."""

from dataclasses import dataclass
from functools import cached_property

from ...core.geometry.panels import MOST_TILES
from ..meshes import COLOR, RANDOM, TILES
from ..nodes import Input, NodeGraph, Socket

# Custom properties of the scene. The materials read them, so one material serves every time of day.
NIGHT = "cityloom_night"
HAZE_DENSITY = "cityloom_haze_density"
HAZE_COLOR = "cityloom_haze_color"


@dataclass(frozen=True)
class Surface:
    color: Input
    roughness: Input = 0.85
    metallic: Input = 0.0
    specular: Input = 0.5
    glow: Input | None = None
    normal: Socket | None = None
    coverage: Socket | None = None  # 0 where the face is cut away


class Shader(NodeGraph):
    @cached_property
    def color(self) -> Socket:
        """The face's colour, multiplied by the instance's where the face's alpha asks for that."""
        own = self.attribute(COLOR)
        return own * self.mix(own["Alpha"], self.attribute(COLOR, "INSTANCER"), (1, 1, 1))

    @cached_property
    def random(self) -> Socket:
        """One number from 0 to 1 an instance."""
        return self.scatter(self.vector(self._number, 0.0))

    @cached_property
    def _number(self) -> Socket:
        """In a shell, or a building that was taken out, an instance's values are on its points."""
        return self.attribute(RANDOM, "INSTANCER")[2] + (self.attribute(RANDOM)[2] + 0.5).floor()

    def tile(self) -> tuple[Socket, Socket]:
        """On a stand-in for many tiles: the place within the tile's opening, and that tile's own `random`."""
        across, _, up = (self.attribute(TILES, "INSTANCER")["Vector"] + self.attribute(TILES)["Vector"]).xyz()
        place = (self.uv() * 0.9999 + (5e-5, 5e-5, 0)) * self.vector(across, up)
        number = self._number + self.math("DOT_PRODUCT", place.floor(), (1, MOST_TILES, 0))
        return (place.fraction() - self.uv("Corner")) / self.uv("Extent"), self.scatter(self.vector(number, 0.0))

    @cached_property
    def night(self) -> Socket:
        return self.attribute(NIGHT, "VIEW_LAYER")[2]

    @cached_property
    def position(self) -> Socket:
        return self.node("ShaderNodeNewGeometry")

    @cached_property
    def along_wall(self) -> Socket:
        """The level unit vector along the face, to the right as seen from outside."""
        upright = self.math("CROSS_PRODUCT", (0, 0, 1), self.position["True Normal"])
        return self.math("NORMALIZE", upright + (1e-3, 0, 0))

    @cached_property
    def on_wall(self) -> Socket:
        """Metres along and up any face. Taken from the world, they ignore how a module is stretched."""
        up = self.math("CROSS_PRODUCT", self.position["True Normal"], self.along_wall)
        return self.vector(*(self.math("DOT_PRODUCT", self.position, axis) for axis in (self.along_wall, up)))

    @cached_property
    def distance(self) -> Socket:
        return self.node("ShaderNodeCameraData")["View Distance"]

    def uv(self, name: str = "UVMap") -> Socket:
        return self.node("ShaderNodeUVMap", uv_map=name)

    def courses(
        self, place: Socket, length: float, height: float, joint: float, stagger: float = 0.5
    ) -> tuple[Socket, Socket]:
        """Bricks, slabs or tiles: a random number for each, and 1 in the joints.

        Both fade to their averages before they get smaller than a pixel, which would shimmer.
        """
        x, y, _ = place.xyz()
        row = y / height
        column = x / length + row.floor() * stagger
        in_joint = (column.fraction() < joint / length).max(row.fraction() < joint / height)
        fade = self.distance.remap(height * 250, height * 900)
        unit = self.scatter(self.vector(column.floor(), row.floor()))
        return self.mix(fade, unit, 0.5), self.mix(fade, in_joint, joint / length + joint / height)

    def finish(self, surface: Surface) -> None:
        inputs = {
            "Base Color": surface.color,
            "Roughness": surface.roughness,
            "Metallic": surface.metallic,
            "Specular IOR Level": surface.specular,
        }
        if surface.glow is not None:
            inputs |= {"Emission Color": surface.glow, "Emission Strength": 1.0}
        if surface.normal:
            inputs["Normal"] = surface.normal
        shader = self._hazy(self.node("ShaderNodeBsdfPrincipled", inputs))
        if surface.coverage:
            shader = self.node(
                "ShaderNodeMixShader", {0: surface.coverage, 1: self.node("ShaderNodeBsdfTransparent"), 2: shader}
            )
        self.add("ShaderNodeOutputMaterial", {"Surface": shader})
        self.arrange()

    def _hazy(self, shader: Socket) -> Socket:
        """Haze in the material costs nothing next to a volume, and shows in the viewport too."""
        depth = self.distance * self.attribute(HAZE_DENSITY, "VIEW_LAYER")[2]
        share = (1 - self.math("EXPONENT", self.math("POWER", depth, 1.35) * -1)) * self.node("ShaderNodeLightPath")
        air = self.node("ShaderNodeEmission", {"Color": self.attribute(HAZE_COLOR, "VIEW_LAYER")})
        return self.node("ShaderNodeMixShader", {0: share, 1: shader, 2: air})
