"""Keeping the facades of a scene's volumes up to date with their shapes, their neighbours, rules and modules."""

import time
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple, TypeVar

import bpy

from .. import preferences
from ..core.base.digests import digest_of
from ..core.base.errors import CityloomError
from ..core.buildings.kit import Kit
from ..core.buildings.rulebook import rules_of, stamps
from ..core.cga import Model, Program, derive, typed_attributes
from ..core.cga.assets import LIBRARY
from ..core.cga.attributes import parse_assignments
from ..core.cga.models import joined
from ..core.inputs.edits import Recipe, UserModules
from ..core.settings import ViewSettings
from ..core.volumes.forms import LOT_RULE, Form, Street, start_rule_for
from ..kits import library, load_kit
from ..scene.controls.objects import with_role
from ..scene.datablocks import is_linked, world_of
from ..scene.library import read_library
from ..scene.ownership import TAG
from ..scene.rulesets import blamed, has_ruleset, recipe_of, with_rules
from ..scene.volumes import facades
from ..scene.volumes.forms import read_form

Result = TypeVar("Result")


class Ruleset(NamedTuple):
    recipe: Recipe
    program: Program


class UnfitVolume(CityloomError):
    def __init__(self, name: str, cause: CityloomError) -> None:
        super().__init__(f"'{name}': {blamed(str(cause))}")
        self.name = name
        self.cause = cause


@dataclass
class Memory:
    """What need not be read or tried again, by each volume's `session_uid`. It holds nothing of Blender's."""

    forms: dict[int, Form | CityloomError] = field(default_factory=dict)
    modules: UserModules | None = None
    problems: dict[int, CityloomError] = field(default_factory=dict)
    failed: dict[int, tuple[str, CityloomError]] = field(default_factory=dict)


def _kit(name: str, style: str) -> Kit:
    return load_kit(name, preferences.own_kits(), style)


def ruleset_of(control: bpy.types.Object) -> Ruleset:
    if not has_ruleset(control):
        raise CityloomError("It has no ruleset. Give it a graph, a text, a rule file or a kit.")
    recipe = recipe_of(control)
    return Ruleset(recipe, rules_of(recipe, _kit))


def check(rules: bpy.types.NodeTree | bpy.types.Text) -> None:
    try:
        rules_of(with_rules(Recipe(""), rules), _kit).start_rule()
    except CityloomError as error:
        blamed(str(error))
        raise


def rulesets_of(controls: list[bpy.types.Object]) -> list[Ruleset | CityloomError]:
    """A graph that many share is compiled once."""
    known: dict[object, Ruleset | CityloomError] = {}
    found = []
    for control in controls:
        own = control.cityloom
        if (source := (own.graph, own.text, own.rules, own.kit, control.library)) not in known:
            try:
                known[source] = ruleset_of(control)
            except CityloomError as error:
                known[source] = error
        rules = known[source]
        if isinstance(rules, Ruleset):
            rules = rules._replace(recipe=rules.recipe._replace(attributes=own.attributes, start=own.start_rule))
        found.append(rules)
    return found


class Dresser:
    """The volumes of a scene as they are now. A volume that has a problem keeps the facade that it has."""

    def __init__(self, scene: bpy.types.Scene, memory: Memory) -> None:
        scene.view_layers[0].update()
        self.scene = scene
        self.memory = memory
        self.volumes = sorted(with_role(scene, "volume"), key=lambda volume: volume.name_full)
        self._ready: dict[bpy.types.Object, tuple[Form, Ruleset, str]] = {}
        memory.problems.clear()
        for volume, rules in zip(self.volumes, rulesets_of(self.volumes), strict=True):
            try:
                form = _unless_error(self._form(volume))
                rules = _unless_error(rules)
                self._ready[volume] = form, rules, start_rule_for(rules.program, rules.recipe.start, bool(form.shells))
            except CityloomError as error:
                memory.problems[volume.session_uid] = error
        self._street = Street([form for form, _, rule in self._ready.values() if form.shells and rule != LOT_RULE])
        self.modules = memory.modules = memory.modules or (read_library() if self.volumes else UserModules())

    def _form(self, volume: bpy.types.Object) -> Form | CityloomError:
        if volume.session_uid not in self.memory.forms:
            try:
                self.memory.forms[volume.session_uid] = read_form(volume)
            except CityloomError as error:
                self.memory.forms[volume.session_uid] = error
        return self.memory.forms[volume.session_uid]

    def model_of(self, volume: bpy.types.Object) -> Model:
        if volume not in self._ready:
            raise self.memory.problems[volume.session_uid]
        form, (recipe, program), rule = self._ready[volume]
        own = volume.cityloom
        solid, flat = self._street.starts(form, own.seed, program.variations)
        # Values for attrs that these rules lack are kept, since the artist may go back to those that have them.
        texts = parse_assignments(recipe.attributes)
        models = []
        modules = self.modules.before(library())
        for start, name in ((solid, rule), (flat, start_rule_for(program, recipe.start, False))):
            if start:
                given = {"zoneHeight": own.height} if own.height and start is flat else {}
                given |= {"zoneUse": own.use} if own.use != "same" else {}
                start = replace(start, attributes={**start.attributes, **given})
                start = typed_attributes(program, start, {k: v for k, v in texts.items() if k in program.attributes})
                models.append(derive(program, start, modules, name))
        model = joined(models)
        warped = [shell.named(bent) for shell in form.shells if (bent := shell.is_warped).any()]
        notes = [f"It is not flat at {faces}, which is cut into triangles and left plain." for faces in warped]
        notes += [f"The rules have no attr '{name}'." for name in texts if name not in program.attributes]
        return replace(model, warnings=(*map(blamed, model.warnings), *notes))

    def is_solid(self, volume: bpy.types.Object) -> bool:
        return bool(self._ready[volume][0].shells)

    def ground_of(self, volume: bpy.types.Object) -> float:
        """Above its origin."""
        form = self._ready[volume][0]
        return self._street.ground_of(form) - float(form.place[2])

    def _digest(self, volume: bpy.types.Object) -> str:
        form, (recipe, program), _ = self._ready[volume]
        own = volume.cityloom
        # Our own library's stamp differs between machines, and would make every facade stale on opening.
        files = stamps(*(path for path in (Path(program.name), *program.imported) if path != LIBRARY))
        rules = recipe.kit, recipe.text, files, recipe.attributes, recipe.start
        shape = self._street.digest_of(form), [row[:] for row in world_of(volume).to_3x3()]
        parts = shape, rules, self.modules.digest, own.seed, own.height, own.use, self._view
        return digest_of(repr(parts))

    @property
    def _view(self) -> ViewSettings:
        own = self.scene.cityloom.view
        distances = {"detail_distance": own.detail_distance, "shell_distance": own.shell_distance}
        return ViewSettings(**distances, focus=own.focus.name_full if own.focus else "")

    def stale(self) -> list[bpy.types.Object]:
        shown = facades.facades_in(self.scene)
        own = (volume for volume in self._ready if not is_linked(volume))
        return [volume for volume in own if not facades.is_current(shown[volume], self._digest(volume))]

    def show(self, volume: bpy.types.Object, model: Model) -> None:
        earlier = [part for part in volume.children if part.get(TAG) == facades.FACADE]
        facades.show_facade(volume, earlier, model, self.ground_of(volume), self._view, self._digest(volume))

    def tidy(self) -> None:
        """Remove the facades whose volume is gone, or is one no longer."""
        for volume, parts in facades.facades_in(self.scene).items():
            if volume is None or volume.cityloom.role != "volume" or not volume.users_collection:
                facades.remove_facades(parts)
            else:
                facades.keep_together(volume, parts)

    def catch_up(self, seconds: float) -> bool:
        """Dress stale volumes for about so long. Returns whether there are more."""
        self.tidy()
        end = time.monotonic() + seconds
        failed = self.memory.failed
        for volume in self.stale():
            if time.monotonic() > end:
                return True
            digest = self._digest(volume)
            number = volume.session_uid
            try:
                if number in failed and failed[number][0] == digest:
                    raise failed[number][1]
                self.show(volume, self.model_of(volume))
            except CityloomError as error:
                failed[number] = (digest, error)
                self.memory.problems[number] = error
        return False


def _unless_error(result: Result | CityloomError) -> Result:
    if isinstance(result, CityloomError):
        raise result
    return result


def dress(scene: bpy.types.Scene, volumes: list[bpy.types.Object], settings: dict[str, object]) -> list[str]:
    """Give the objects these settings and dress them, all or none; and update the others. Returns the warnings."""
    for volume in volumes:
        if is_linked(volume) or TAG in volume or volume.cityloom.role not in ("none", "volume"):
            raise CityloomError(f"'{volume.name}' is linked from another file, or is part of the city or its controls.")
        if scene not in volume.users_scene:
            raise CityloomError(f"'{volume.name}' is not in the scene.")
    before = [{key: getattr(volume.cityloom, key) for key in ("role", "seed", *settings)} for volume in volumes]
    models = {}
    try:
        for volume in volumes:
            if volume.cityloom.role != "volume" and not volume.cityloom.seed:
                volume.cityloom.seed = int(blake2b(volume.name.encode(), digest_size=2).hexdigest(), 16)
            _assign(volume, {"role": "volume", **settings})
        dresser = Dresser(scene, Memory())
        for volume in volumes:
            try:
                models[volume] = dresser.model_of(volume)
            except CityloomError as error:
                raise UnfitVolume(volume.name, error) from None
    except BaseException:
        for volume, values in zip(volumes, before, strict=True):
            _assign(volume, values)
        raise
    for volume, model in models.items():
        dresser.show(volume, model)
        if dresser.is_solid(volume):
            volume.display_type = "WIRE"
            volume.hide_render = True
    dresser.catch_up(float("inf"))
    scene.view_layers[0].update()
    shown = facades.facades_in(scene)
    problems = dresser.memory.problems
    return [
        f"'{volume.name}': {note}"
        for volume in dresser.volumes
        for note in (
            [blamed(str(problems[volume.session_uid]))]
            if volume.session_uid in problems
            else facades.warnings_of(shown[volume])
        )
    ]


def _assign(volume: bpy.types.Object, values: dict[str, object]) -> None:
    for key, value in values.items():
        setattr(volume.cityloom, key, value)


def undress(scene: bpy.types.Scene, volumes: list[bpy.types.Object]) -> None:
    """Their rulesets and variations stay, for the next time."""
    for volume in volumes:
        volume.cityloom.role = "none"
        if volume.display_type == "WIRE":
            volume.display_type = "TEXTURED"
            volume.hide_render = False
    dress(scene, [], {})
