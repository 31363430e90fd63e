"""Keeping the facades of a scene's volumes up to date with their shapes, their neighbours, rules and modules.

A *volume* is a mesh or a closed curve of the artist's that has a ruleset. To *dress* it is to run those rules on it,
and to show what they build, its *facade*, as its children. A facade is *stale* once anything that it was made from
has changed.
"""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

import bpy

from .. import preferences
from ..core.base.digests import digest_of
from ..core.base.errors import CityloomError
from ..core.buildings.kit import Kit
from ..core.buildings.rulebook import rules_of, stamps
from ..core.cga import Model, Program, StartShapes, derive, typed_attributes
from ..core.cga.assets import BUILTIN_RULES
from ..core.cga.attributes import parse_assignments
from ..core.cga.models import joined
from ..core.inputs.edits import Recipe, UserModules
from ..core.settings import ViewSettings
from ..core.volumes.forms import LOT_RULE, Form, Neighbourhood, start_rule_for
from ..kits import library, load_kit
from ..scene.controls.objects import with_role
from ..scene.datablocks import is_linked, world_matrix_of
from ..scene.library import read_library
from ..scene.ownership import TAG
from ..scene.rulesets import has_ruleset, recipe_of, trace_to_node, with_rules
from ..scene.volumes import facades, roles
from ..scene.volumes.forms import read_form

Result = TypeVar("Result")


class Ruleset(NamedTuple):
    """Which rules an object names, and those rules as they were read."""

    recipe: Recipe
    program: Program


class UnfitVolume(CityloomError):
    """The volume of this name cannot be dressed."""

    def __init__(self, name: str, cause: CityloomError) -> None:
        super().__init__(f"'{name}': {trace_to_node(str(cause))}")
        self.name = name
        self.cause = cause


class _Failure(NamedTuple):
    """An attempt to dress a volume that failed, and would fail again while the volume's digest is the same."""

    digest: str
    error: CityloomError


class _Derived(NamedTuple):
    """What the rules last built on a volume's shells, and all that they were given."""

    inputs: tuple[Program, str]  # the rules, and a digest of the rest
    model: Model


@dataclass
class Memory:
    """What need not be read or tried again, by each volume's `session_uid`. It holds nothing of Blender's.

    It outlasts a `Dresser`. Whoever keeps it must drop the forms and the modules that the artist changes.
    """

    forms: dict[int, Form | CityloomError] = field(default_factory=dict)
    modules: UserModules | None = None
    problems: dict[int, CityloomError] = field(default_factory=dict)  # all that the latest `Dresser` has met
    failures: dict[int, _Failure] = field(default_factory=dict)
    derived: dict[int, _Derived] = field(default_factory=dict)


def _load_kit(name: str, style: str) -> Kit:
    return load_kit(name, preferences.user_kits_folder(), style)


def ruleset_of(control: bpy.types.Object) -> Ruleset:
    if not has_ruleset(control):
        raise CityloomError("It has no ruleset. Give it a graph, a text, a rule file or a kit.")
    recipe = recipe_of(control)
    return Ruleset(recipe, rules_of(recipe, _load_kit))


def check(rules: bpy.types.NodeTree | bpy.types.Text) -> None:
    """Raise an error if the rules cannot be read, or have no rule to start with."""
    try:
        recipe = with_rules(Recipe(kit=""), rules)
        rules_of(recipe, _load_kit).start_rule()
    except CityloomError as error:
        trace_to_node(str(error))  # which marks the node, if the fault lies in a graph
        raise


def rulesets_of(controls: list[bpy.types.Object]) -> list[Ruleset | CityloomError]:
    """Each control's ruleset, or why it could not be read. A graph that many share is compiled once."""
    by_source: dict[object, Ruleset | CityloomError] = {}
    rulesets = []
    for control in controls:
        settings = control.cityloom
        # A linked object's paths start at its library's file.
        source = (settings.graph, settings.text, settings.rules, settings.kit, control.library)
        if source not in by_source:
            try:
                by_source[source] = ruleset_of(control)
            except CityloomError as error:
                by_source[source] = error
        ruleset = by_source[source]
        if isinstance(ruleset, Ruleset):
            # Controls that share their rules may still differ in these.
            recipe = ruleset.recipe._replace(attributes=settings.attributes, start=settings.start_rule)
            ruleset = Ruleset(recipe, ruleset.program)
        rulesets.append(ruleset)
    return rulesets


class _Dressable(NamedTuple):
    """A volume whose shape and rules could both be read."""

    form: Form
    recipe: Recipe
    program: Program
    start_rule: str


class Dresser:
    """The volumes of a scene as they are now. A volume that has a problem keeps the facade that it has."""

    def __init__(self, scene: bpy.types.Scene, memory: Memory) -> None:
        scene.view_layers[0].update()
        self.scene = scene
        self.memory = memory
        self.volumes = sorted(with_role(scene, "volume"), key=lambda volume: volume.name_full)

        self._dressable: dict[bpy.types.Object, _Dressable] = {}
        self._stamps: dict[Program, list[object]] = {}
        memory.problems.clear()
        for volume, ruleset in zip(self.volumes, rulesets_of(self.volumes), strict=True):
            try:
                form = _value_or_raise(self._form_of(volume))
                recipe, program = _value_or_raise(ruleset)
                start_rule = start_rule_for(program, recipe.start, is_solid=bool(form.shells))
                self._dressable[volume] = _Dressable(form, recipe, program, start_rule)
            except CityloomError as error:
                memory.problems[volume.session_uid] = error

        # A solid that starts as a lot is only a footprint, so it neither hides nor carries its neighbours.
        solids = [
            entry.form for entry in self._dressable.values() if entry.form.shells and entry.start_rule != LOT_RULE
        ]
        self._street = Neighbourhood(solids)

        if memory.modules is None:
            memory.modules = read_library() if self.volumes else UserModules()
        self.modules = memory.modules
        self._library = self.modules.before(library())
        for uid in memory.derived.keys() - {volume.session_uid for volume in self.volumes}:
            del memory.derived[uid]

    def _form_of(self, volume: bpy.types.Object) -> Form | CityloomError:
        """The volume's geometry, or why it is unfit. Either is remembered."""
        uid = volume.session_uid
        if uid not in self.memory.forms:
            try:
                self.memory.forms[uid] = read_form(volume)
            except CityloomError as error:
                self.memory.forms[uid] = error
        return self.memory.forms[uid]

    def model_of(self, volume: bpy.types.Object) -> Model:
        """What the volume's rules build on its shells and on its flat faces. If it has a problem, that is raised."""
        if volume not in self._dressable:
            raise self.memory.problems[volume.session_uid]
        form, recipe, program, _ = self._dressable[volume]
        settings = volume.cityloom
        shells, flat_lots = self._street.starts(form, settings.seed, program.variations)
        attr_texts = parse_assignments(recipe.attributes)
        lot_rule = start_rule_for(program, recipe.start, is_solid=False)

        models = []
        if shells:
            shells = _with_zoning(shells, height=0, use=settings.use)  # a solid has its own height
            models.append(self._derived(volume, _with_attrs(shells, program, attr_texts)))
        if flat_lots:
            flat_lots = _with_zoning(flat_lots, height=settings.height, use=settings.use)
            models.append(derive(program, _with_attrs(flat_lots, program, attr_texts), self._library, lot_rule))
        model = joined(models)

        warnings = [trace_to_node(warning) for warning in model.warnings]
        warnings += _warped_face_warnings(form)
        warnings += [f"The rules have no attr '{name}'." for name in attr_texts if name not in program.attributes]
        return replace(model, warnings=tuple(warnings))

    def _derived(self, volume: bpy.types.Object, shells: StartShapes) -> Model:
        """What the rules build on the shells. Most changes to a neighbour hide no other wall, so that is remembered."""
        _, _, program, start_rule = self._dressable[volume]
        inputs = (program, digest_of(shells, start_rule, self._modules_digest))
        last = self.memory.derived.get(volume.session_uid)
        if last and last.inputs == inputs:
            return last.model
        model = derive(program, shells, self._library, start_rule)
        # Files may change at any time, and so may those appear that a warning misses.
        if not (model.files or model.warnings or program.asks_about_files):
            self.memory.derived[volume.session_uid] = _Derived(inputs, model)
        return model

    @cached_property
    def _modules_digest(self) -> str:
        """Of all that a model holds of the artist's modules, which is more than makes a facade stale."""
        return digest_of(self.modules.modules)

    def is_solid(self, volume: bpy.types.Object) -> bool:
        return bool(self._dressable[volume].form.shells)

    def ground_of(self, volume: bpy.types.Object) -> float:
        """The height of the ground that the volume stands on, in metres above the volume's origin."""
        form = self._dressable[volume].form
        return self._street.ground_of(form) - float(form.place[2])

    def _digest(self, volume: bpy.types.Object) -> str:
        """A digest of all that the volume's facade depends on. Files store it, so its ingredients keep their form."""
        form, recipe, program, _ = self._dressable[volume]
        settings = volume.cityloom
        rotation_and_scale = [tuple(row) for row in world_matrix_of(volume).to_3x3()]
        shape = (self._street.digest_of(form), rotation_and_scale)
        rules = (recipe.kit, recipe.text, self._stamps_of(program), recipe.attributes, recipe.start)
        ingredients = (shape, rules, self.modules.digest, settings.seed, settings.height, settings.use, self._view)
        return digest_of(repr(ingredients))

    def _stamps_of(self, program: Program) -> list[object]:
        """The stamps of its rule files, which are looked at once for all the volumes that share them."""
        if program not in self._stamps:
            # Our own library's stamp differs between machines, and would make every facade stale on opening.
            rule_files = [path for path in (Path(program.name), *program.imported) if path != BUILTIN_RULES]
            self._stamps[program] = stamps(*rule_files)
        return self._stamps[program]

    @cached_property
    def _view(self) -> ViewSettings:
        """The view settings that choose a facade's level of detail. The others are left at their defaults."""
        view = self.scene.cityloom.view
        return ViewSettings(
            detail_distance=view.detail_distance,
            shell_distance=view.shell_distance,
            focus=view.focus.name_full if view.focus else "",
        )

    def stale_volumes(self) -> list[bpy.types.Object]:
        """Those that need a new facade. A linked volume is never among them, since it cannot be changed here."""
        parts_of = facades.facades_in(self.scene)
        local_volumes = [volume for volume in self._dressable if not is_linked(volume)]
        return [volume for volume in local_volumes if not facades.is_current(parts_of[volume], self._digest(volume))]

    def show(self, volume: bpy.types.Object, model: Model) -> None:
        """Make the model the volume's facade."""
        earlier = [part for part in volume.children if part.get(TAG) == facades.FACADE]
        facades.show_facade(volume, earlier, model, self.ground_of(volume), self._view, self._digest(volume))

    def tidy(self) -> None:
        """Remove the facades whose volume is gone, or is one no longer. Keep the rest in their volumes' collections."""
        for volume, parts in facades.facades_in(self.scene).items():
            if volume is None or volume.cityloom.role != "volume" or not volume.users_collection:
                facades.remove_facades(parts)
            else:
                facades.keep_together(volume, parts)

    def catch_up(self, seconds: float) -> bool:
        """Dress stale volumes for about so long. Returns whether there are more."""
        self.tidy()
        deadline = time.monotonic() + seconds
        for volume in self.stale_volumes():
            if time.monotonic() > deadline:
                return True
            self._try_to_dress(volume)
        return False

    def _try_to_dress(self, volume: bpy.types.Object) -> None:
        """An error is noted as the volume's problem, and the rules are not run again until something has changed."""
        uid = volume.session_uid
        digest = self._digest(volume)
        failure = self.memory.failures.get(uid)
        if failure and failure.digest == digest:
            self.memory.problems[uid] = failure.error
            return
        try:
            self.show(volume, self.model_of(volume))
        except CityloomError as error:
            self.memory.failures[uid] = _Failure(digest, error)
            self.memory.problems[uid] = error

    def warnings(self) -> list[str]:
        """Each volume's problem, or else the warnings of its facade, after the volume's name."""
        parts_of = facades.facades_in(self.scene)
        warnings = []
        for volume in self.volumes:
            problem = self.memory.problems.get(volume.session_uid)
            notes = [trace_to_node(str(problem))] if problem else facades.warnings_of(parts_of[volume])
            warnings += [f"'{volume.name}': {note}" for note in notes]
        return warnings


def _value_or_raise(result: Result | CityloomError) -> Result:
    if isinstance(result, CityloomError):
        raise result
    return result


def _with_zoning(start: StartShapes, height: float, use: str) -> StartShapes:
    """The shapes with the attrs by which a city tells rules what to build. 0 and "same" leave those as they are."""
    attributes = dict(start.attributes)
    if height:
        attributes["zoneHeight"] = height
    if use != "same":
        attributes["zoneUse"] = use
    return replace(start, attributes=attributes)


def _with_attrs(start: StartShapes, program: Program, attr_texts: dict[str, str]) -> StartShapes:
    """The shapes with the artist's values for attrs.

    A value for an attr that these rules lack is no error, since the artist may go back to rules that have it.
    """
    known_texts = {name: text for name, text in attr_texts.items() if name in program.attributes}
    return typed_attributes(program, start, known_texts)


def _warped_face_warnings(form: Form) -> list[str]:
    warnings = []
    for shell in form.shells:
        is_warped = shell.is_warped
        if is_warped.any():
            warnings.append(f"It is not flat at {shell.named(is_warped)}, which is cut into triangles and left plain.")
    return warnings


def dress(scene: bpy.types.Scene, volumes: list[bpy.types.Object], settings: dict[str, object]) -> list[str]:
    """Give the objects these settings and dress them, all or none; and update the others. Returns the warnings."""
    for volume in volumes:
        _check_may_be_volume(scene, volume)

    models = {}
    with roles.provisional_volumes(volumes, settings):
        dresser = Dresser(scene, Memory())
        for volume in volumes:
            try:
                models[volume] = dresser.model_of(volume)
            except CityloomError as error:
                raise UnfitVolume(volume.name, error) from None

    for volume, model in models.items():
        dresser.show(volume, model)
        if dresser.is_solid(volume):
            roles.show_as_wireframe(volume)
    dresser.catch_up(seconds=math.inf)
    scene.view_layers[0].update()
    return dresser.warnings()


def _check_may_be_volume(scene: bpy.types.Scene, obj: bpy.types.Object) -> None:
    if is_linked(obj) or TAG in obj or obj.cityloom.role not in ("none", "volume"):
        raise CityloomError(f"'{obj.name}' is linked from another file, or is part of the city or its controls.")
    if scene not in obj.users_scene:
        raise CityloomError(f"'{obj.name}' is not in the scene.")


def undress(scene: bpy.types.Scene, volumes: list[bpy.types.Object]) -> None:
    """Make the volumes ordinary objects again. Their rulesets and variations stay, for the next time."""
    for volume in volumes:
        roles.make_ordinary(volume)
    dress(scene, volumes=[], settings={})  # which removes their facades, and dresses the walls that they hid
