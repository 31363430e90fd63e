"""The CGA shape grammar: CityEngine's rule syntax, run on whole batches of shapes.

`load_rules` reads and checks a file, and `derive` runs it on lots. The files stand in layers, and none imports from a
layer that is listed after its own.

The text
    source, syntax          tokens and locations; the tree that they are parsed into
    token_stream, parser    from tokens to the tree
    words                   bare arguments, such as `x` or `world.up`
    limits, assets          how much rules may ask for; the files that they name
    imports, tables         a file and its imports as one list of definitions; those by name, and what they read
Values and shapes
    values                  columns, which hold a value for each shape of a batch
    array_operators         the operators of CGA's arrays, as plain Python
    library                 the functions of strings, lists, arrays and colours, as plain Python
    shapes                  a batch of shapes
    prisms, faces           the faces that rectangles and prisms do not store; any geometry as faces
    topology, uvs           which faces are joined; texture coordinates
    tiles                   shapes that hold modules, as tables of instances
    lots, volumes           what a derivation starts from
    cells, surroundings     volumes as sums of convex cells; what a shape can know of others
Expressions
    frame                   evaluates an expression on a batch, with the built-in functions that it is handed
Built-ins
    systems, selectors      coordinate systems; which components `top` or `street.front` picks
    materials, queries      the attributes of a shape's material; those of its scope and geometry
    labels, occlusion       questions about other shapes
    asset_queries           questions about files
    functions               the table of all built-in functions
    operations/             the operations, and their tables
Running a file
    checks, program         its names checked against the built-ins; the checked file
    masses                  the footprints of buildings
    output, models          finished shapes as a model; parts and unions of models
    evaluator, batches      deriving one chunk of lots; any number of lots
    attributes              its attrs from outside, as controls and as text
"""

from .attributes import typed_attributes
from .batches import derive
from .lots import Side, StartShapes
from .output import Model
from .program import Program, load_rules, parse_rules

__all__ = ["Model", "Program", "Side", "StartShapes", "derive", "load_rules", "parse_rules", "typed_attributes"]
