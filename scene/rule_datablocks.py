"""Making the node trees and texts that hold rules."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from ..core.graphs.examples import EXAMPLES
from .graphs import new_tree


def new_example_graph(example: str) -> bpy.types.NodeTree:
    """A new rule graph from the example of this name."""
    return new_tree(example.title(), EXAMPLES[example]())


@contextmanager
def provisional_example_graph(example: str) -> Iterator[bpy.types.NodeTree]:
    """A new rule graph from an example, which is removed again if the `with` block fails."""
    tree = new_example_graph(example)
    try:
        yield tree
    except BaseException:
        bpy.data.node_groups.remove(tree)
        raise


def ensure_text(content: str, name: str) -> bpy.types.Text:
    """A text that holds exactly this content. If there is none, one of that name is made.

    A text that differs is never written over, since the artist may have edited it.
    """
    for text in bpy.data.texts:
        if text.as_string() == content:
            return text
    text = bpy.data.texts.new(name)
    text.from_string(content)
    text.cursor_set(0)
    return text
