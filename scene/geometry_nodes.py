"""What Cityloom's geometry-node groups share: their inputs, their common nodes, and putting one on an object."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import bpy

from . import compat
from .nodes import Input, NodeGraph, Socket
from .ownership import DatablockFactory


class GeometryGraph(NodeGraph):
    def read(self, name: str, data_type: str = "FLOAT_VECTOR") -> Socket:
        """An attribute of whichever geometry it is used on."""
        return self.node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=data_type)

    def store(
        self, geometry: Socket, name: str, value: Input, data_type: str, domain: str = "POINT", where: Input = True
    ) -> Socket:
        inputs = {"Geometry": geometry, "Name": name, "Value": value, "Selection": where}
        return self.node("GeometryNodeStoreNamedAttribute", inputs, data_type=data_type, domain=domain)

    def without(self, geometry: Socket, *names: str) -> Socket:
        """The geometry without these attributes."""
        for name in names:
            geometry = self.node("GeometryNodeRemoveAttribute", {"Geometry": geometry, "Name": name})
            compat.silence(geometry.output.node)  # it warns of every geometry that is empty
        return geometry

    def sample(self, geometry: Socket, value: Input, index: Input, data_type: str = "FLOAT_VECTOR") -> Socket:
        """What `value` is on the point of another geometry that has this index."""
        inputs = {"Geometry": geometry, "Value": value, "Index": index}
        return self.node("GeometryNodeSampleIndex", inputs, data_type=data_type)

    def geometry_of(self, obj: Socket, space: str = "ORIGINAL") -> Socket:
        return self.node("GeometryNodeObjectInfo", {"Object": obj}, transform_space=space)["Geometry"]

    def gathered(self, kind: str, geometries: list[Socket]) -> Socket:
        """A node that takes many geometries in one socket, such as a join, with them in this order."""
        node = self.add(kind)
        for geometry in reversed(geometries):  # the latest link comes first
            self.tree.links.new(geometry.output, node.inputs[0])
        return Socket(self, node.outputs[0])

    def join(self, *geometries: Socket) -> Socket:
        return self.gathered("GeometryNodeJoinGeometry", list(geometries))

    def switch(self, condition: Socket, if_true: Socket, if_false: Socket | None = None) -> Socket:
        """One of two geometries, by a condition that is the same for every point. The other is never worked out."""
        inputs = {"Switch": condition, "True": if_true} | ({"False": if_false} if if_false else {})
        return self.node("GeometryNodeSwitch", inputs, input_type="GEOMETRY")

    def repeat(
        self, times: Input, geometry: Socket, number: float, step: Callable[[Socket, Socket], tuple[Socket, Socket]]
    ) -> tuple[Socket, Socket]:
        """A geometry and a number, after they have been through `step` so many times."""
        begin = self.add("GeometryNodeRepeatInput")
        end = self.add("GeometryNodeRepeatOutput")
        begin.pair_with_output(end)
        end.repeat_items.new("FLOAT", "Number")
        for name, value in {"Iterations": times, "Geometry": geometry, "Number": number}.items():
            self._set_input(begin.inputs[name], value)
        stepped = step(Socket(self, begin.outputs["Geometry"]), Socket(self, begin.outputs["Number"]))
        for name, value in zip(("Geometry", "Number"), stepped, strict=True):
            self._set_input(end.inputs[name], value)
        return Socket(self, end.outputs["Geometry"]), Socket(self, end.outputs["Number"])


class NodeGroup(NamedTuple):
    """A group that is made once in a file, and is found there again by its role."""

    role: str
    inputs: Mapping[str, tuple[str, str]]  # after the geometry: by name, the type of each socket and its tooltip
    build: Callable[[GeometryGraph, Socket], Socket]  # from the group's input node to the geometry that it gives

    def add_to(self, obj: bpy.types.Object, factory: DatablockFactory, values: Mapping[str, Any]) -> Any:
        """Give the object a modifier with this group, and return that. An input that is None keeps its default."""
        modifier = obj.modifiers.new(self.role.title(), "NODES")
        modifier.node_group = factory.shared(
            bpy.data.node_groups, self.role, partial(self._fill, factory), "GeometryNodeTree"
        )
        compat.set_modifier_inputs(modifier, {name: value for name, value in values.items() if value is not None})
        return modifier

    def _fill(self, factory: DatablockFactory, tree: bpy.types.GeometryNodeTree) -> None:
        """The nodes lie one group deeper. At the top Blender describes every geometry for its editor, which is slow."""
        inner = factory.shared(bpy.data.node_groups, f"{self.role} nodes", self._fill_inner, "GeometryNodeTree")
        tree.is_modifier = True
        graph = self._begin(tree)
        given = graph.node("NodeGroupInput")
        inputs = {name: given[name] for name in ("Geometry", *self.inputs)}
        graph.add("NodeGroupOutput", {0: graph.node("GeometryNodeGroup", inputs, node_tree=inner)})
        graph.arrange()

    def _fill_inner(self, tree: bpy.types.GeometryNodeTree) -> None:
        graph = self._begin(tree)
        graph.add("NodeGroupOutput", {0: self.build(graph, graph.node("NodeGroupInput"))})
        graph.arrange()

    def _begin(self, tree: bpy.types.GeometryNodeTree) -> GeometryGraph:
        tree.interface.new_socket("Result", in_out="OUTPUT", socket_type="NodeSocketGeometry")
        for name, (kind, description) in {"Geometry": ("Geometry", ""), **self.inputs}.items():
            tree.interface.new_socket(name, description=description, in_out="INPUT", socket_type=f"NodeSocket{kind}")
        return GeometryGraph(tree)
