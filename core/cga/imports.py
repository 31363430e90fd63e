"""From a rule file and all that it imports, in one style, to one flat list of definitions.

An imported file's names get its prefix, and each of its calls remembers that prefix as the space to look names up in.
After `import roofs : "roofs.cga"`, the rule `Hip` of that file is `roofs.Hip`. The main file's space is "".
"""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.errors import CityloomError, did_you_mean
from ..base.files import read_text
from .assets import BUILTIN_RULES, find_file
from .limits import MAX_FILE_BYTES, MAX_IMPORTS
from .parser import DEFAULT_STYLE, parse
from .source import Source
from .syntax import Call, Definition, Import, RuleFile, in_space


@dataclass
class Linked:
    """A rule file together with its imports."""

    definitions: list[Definition] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)  # the prefixes of imports that were not found
    files: list[Path] = field(default_factory=list)  # those that were found, once for each time
    warnings: list[str] = field(default_factory=list)
    parsed: dict[Path, tuple[RuleFile, str]] = field(default_factory=dict)  # each import, and its first prefix


def link(source: Source, style: str = "") -> Linked:
    """Parse a rule file and, in turn, all that it imports."""
    linked = Linked()
    file = parse(source, space="")
    if style and style not in file.styles:
        raise CityloomError(f"{source.name}: there is no style '{style}'.{did_you_mean(style, file.styles)}")
    _add_file(linked, file, space="", style=style or DEFAULT_STYLE, overrides={}, chain=(Path(source.name).resolve(),))
    return linked


def _add_file(
    linked: Linked, file: RuleFile, space: str, style: str, overrides: dict[str, Definition], chain: tuple[Path, ...]
) -> None:
    """Add a file's definitions to `linked`, and then those of its imports.

    `overrides` are what its importer puts in place of some definitions, by their full names.
    `chain` is the files that import each other, from the main one down to this one.
    """
    definitions = _in_style(file, style)
    for definition in definitions:
        # What a style of the imported file defines for itself is not overridden.
        can_be_overridden = not definition.parameters and definition.style == DEFAULT_STYLE
        if can_be_overridden and definition.name in overrides:
            linked.definitions.append(overrides[definition.name])
        else:
            linked.definitions.append(definition)

    attributes = {definition.name.removeprefix(space) for definition in definitions if definition.kind == "attr"}
    for statement in file.imports:
        prefix = f"{space}{statement.name}."
        path = find_file(statement.path, statement.location, (".cga",))
        if path is None:
            linked.missing.append(prefix)
            linked.warnings.append(
                f"{statement.location}: '{statement.path}' was not found, so its rules leave their shapes as they are."
            )
            continue
        if path in chain:
            cycle = " → ".join(importer.name for importer in (*chain, path))
            raise statement.location.error(f"The files import each other: {cycle}.")
        linked.files.append(path)
        if len(linked.files) > MAX_IMPORTS:
            raise statement.location.error(
                f"More than {MAX_IMPORTS} files are imported, counting each time that one is."
            )

        imported = _parsed_import(linked, statement, path, prefix)
        imported_style = _style_of_import(statement, imported, style)
        replacements = _overrides(statement, _in_style(imported, imported_style), prefix, space, attributes)
        _add_file(linked, imported, prefix, imported_style, replacements, (*chain, path))


def _in_style(file: RuleFile, style: str) -> list[Definition]:
    """The definitions of a style's bases that it does not redefine, and then those of the style itself."""
    definitions = [definition for definition in file.definitions if definition.style == style]
    if style == DEFAULT_STYLE:
        return definitions
    # A rule and a function may have the same signature, and neither then redefines the other.
    redefined = {(definition.is_rule, definition.signature) for definition in definitions}
    of_bases = _in_style(file, file.styles[style])
    inherited = [definition for definition in of_bases if (definition.is_rule, definition.signature) not in redefined]
    return inherited + definitions


def _parsed_import(linked: Linked, statement: Import, path: Path, prefix: str) -> RuleFile:
    """A file that is imported again is copied, which is several times as quick as parsing it."""
    if path in linked.parsed:
        file, first_prefix = linked.parsed[path]
        return in_space(file, first_prefix, prefix)
    file = parse(_read_import(statement, path), prefix)
    if path != BUILTIN_RULES:  # whose source depends on its importer
        linked.parsed[path] = file, prefix
    return file


def _read_import(statement: Import, path: Path) -> Source:
    home = ""
    if path == BUILTIN_RULES:
        # The built-in rules are handed the names of files that lie beside their importer.
        importer = statement.location.source
        home = importer.home or importer.name
    return Source(str(path), read_text(path, MAX_FILE_BYTES), home)


def _style_of_import(statement: Import, imported: RuleFile, importer_style: str) -> str:
    """The importer's style, if the file has it and the statement allows it; else the first that the statement lists."""
    if not statement.styles:
        return importer_style if importer_style in imported.styles else DEFAULT_STYLE
    allowed = [style for style in statement.styles if style in imported.styles]
    if importer_style in allowed:
        return importer_style
    return allowed[0] if allowed else DEFAULT_STYLE


def _overrides(
    statement: Import, imported: list[Definition], prefix: str, importer_space: str, importer_attributes: set[str]
) -> dict[str, Definition]:
    """What takes the place of some of the imported definitions, by their full names.

    An attr takes the value of the importer's attr of the same name, unless the import protects it or gives a value.
    """
    replaceable = {
        definition.name.removeprefix(prefix): definition for definition in imported if not definition.parameters
    }
    replacements = {}
    for name, definition in replaceable.items():
        if definition.kind == "attr" and name in importer_attributes and not statement.protects(name):
            importers_value = Call(statement.location, name, arguments=(), space=importer_space, label=name, number=0)
            replacements[definition.name] = replace(definition, body=importers_value, locals=())
    for override in statement.overrides:
        original = replaceable.get(override.name)
        if original is None or original.is_rule != override.is_rule:
            hint = did_you_mean(override.name, replaceable)
            raise override.location.error(f"{statement.path} has no such {override.kind} as '{override.name}'.{hint}")
        replacements[prefix + override.name] = replace(original, body=override.body, locals=())
    return replacements
