"""Making the artist's objects into volumes, and into ordinary objects again."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from hashlib import blake2b

import bpy


@contextmanager
def provisional_volumes(objects: list[bpy.types.Object], settings: Mapping[str, object]) -> Iterator[None]:
    """Make the objects volumes, with these values in `object.cityloom`. That is undone if the `with` block fails."""
    changed_keys = ("role", "seed", *settings)
    earlier = [_read_settings(obj, changed_keys) for obj in objects]
    try:
        for obj in objects:
            if obj.cityloom.role != "volume" and not obj.cityloom.seed:
                obj.cityloom.seed = _seed_from_name(obj.name)
            _write_settings(obj, {"role": "volume", **settings})
        yield
    except BaseException:
        for obj, earlier_settings in zip(objects, earlier, strict=True):
            _write_settings(obj, earlier_settings)
        raise


def _seed_from_name(name: str) -> int:
    """A seed from 0 to 65535, so that objects that are dressed together differ, and do so alike on every run."""
    return int(blake2b(name.encode(), digest_size=2).hexdigest(), 16)


def _read_settings(obj: bpy.types.Object, keys: tuple[str, ...]) -> dict[str, object]:
    return {key: getattr(obj.cityloom, key) for key in keys}


def _write_settings(obj: bpy.types.Object, settings: Mapping[str, object]) -> None:
    for key, value in settings.items():
        setattr(obj.cityloom, key, value)


def show_as_wireframe(volume: bpy.types.Object) -> None:
    """Keep a solid volume from covering its facade, in the viewport and in renders."""
    volume.display_type = "WIRE"
    volume.hide_render = True


def make_ordinary(volume: bpy.types.Object) -> None:
    """Take away its role, and undo `show_as_wireframe`. Its other settings stay."""
    volume.cityloom.role = "none"
    if volume.display_type == "WIRE":
        volume.display_type = "TEXTURED"
        volume.hide_render = False
