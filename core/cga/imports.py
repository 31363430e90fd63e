"""From a rule file and all that it imports, in one style, to one flat list of definitions.

An imported file's names get its prefix, and each of its calls remembers that prefix as the space to look names up in.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.errors import CityloomError, did_you_mean
from ..base.files import read_text
from .assets import LIBRARY, find_file
from .limits import MAX_FILE_BYTES, MAX_IMPORTS
from .parser import DEFAULT_STYLE, parse
from .source import Source
from .syntax import Call, Definition, Import, RuleFile


@dataclass
class Linked:
    definitions: list[Definition] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)  # the prefixes of imports that were not found
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def link(source: Source, style: str = "") -> Linked:
    linked = Linked()
    file = parse(source, "")
    if style and style not in file.styles:
        raise CityloomError(f"{source.name}: there is no style '{style}'.{did_you_mean(style, file.styles)}")
    _add(linked, file, "", style or DEFAULT_STYLE, {}, (Path(source.name).resolve(),))
    return linked


def _in_style(file: RuleFile, style: str) -> list[Definition]:
    """A style's own definitions, and those of its bases that it does not redefine."""
    own = [definition for definition in file.definitions if definition.style == style]
    if style == DEFAULT_STYLE:
        return own
    redefined = {definition.signature for definition in own}
    return [
        definition for definition in _in_style(file, file.styles[style]) if definition.signature not in redefined
    ] + own


def _add(
    linked: Linked, file: RuleFile, space: str, style: str, overrides: dict[str, Definition], chain: tuple[Path, ...]
) -> None:
    definitions = _in_style(file, style)
    # What a style of the imported file defines for itself is not overridden.
    linked.definitions += [
        overrides.get(item.name, item) if not item.parameters and item.style == DEFAULT_STYLE else item
        for item in definitions
    ]
    attributes = {item.name.removeprefix(space): item for item in definitions if item.kind == "attr"}
    for wanted in file.imports:
        prefix = f"{space}{wanted.name}."
        path = find_file(wanted.path, wanted.location, (".cga",))
        if path is None:
            linked.missing.append(prefix)
            linked.warnings.append(
                f"{wanted.location}: '{wanted.path}' was not found, so its rules leave their shapes as they are."
            )
            continue
        if path in chain:
            raise wanted.location.error(
                f"The files import each other: {' → '.join(step.name for step in (*chain, path))}."
            )
        linked.files.append(path)
        if len(linked.files) > MAX_IMPORTS:
            raise wanted.location.error(f"More than {MAX_IMPORTS} files are imported, counting each time that one is.")
        home = (wanted.location.source.home or wanted.location.source.name) * (path == LIBRARY)
        imported = parse(Source(str(path), read_text(path, MAX_FILE_BYTES), home), prefix)
        allowed = [name for name in wanted.styles or imported.styles if name in imported.styles]
        own_style = style if style in allowed else allowed[0] if wanted.styles and allowed else DEFAULT_STYLE
        given = _overrides(wanted, _in_style(imported, own_style), prefix, space, attributes)
        _add(linked, imported, prefix, own_style, given, (*chain, path))


def _overrides(
    wanted: Import, imported: list[Definition], prefix: str, space: str, attributes: dict[str, Definition]
) -> dict[str, Definition]:
    """An importer's attr takes the place of one of the same name, unless the import protects it or gives a value."""
    theirs = {item.name.removeprefix(prefix): item for item in imported if not item.parameters}
    given = {}
    for name, item in theirs.items():
        if (
            item.kind == "attr"
            and name in attributes
            and wanted.protected != ()
            and name not in (wanted.protected or ())
        ):
            given[item.name] = replace(item, body=Call(wanted.location, name, (), item.salt, space), locals=())
    for override in wanted.overrides:
        if override.name not in theirs or (theirs[override.name].kind == "rule") != (override.kind == "rule"):
            raise override.location.error(
                f"{wanted.path} has no such {override.kind} as '{override.name}'.{did_you_mean(override.name, theirs)}"
            )
        given[prefix + override.name] = replace(theirs[override.name], body=override.body, locals=())
    return given
