"""Write docs/settings.md from the schema. A test fails when the page is out of date."""

from itertools import groupby
from pathlib import Path

from cityloom.core.base import schema
from cityloom.core.settings import FORMAT_VERSION, Settings

PAGE = Path(__file__).with_name("settings.md")
OPENING = f"""\
# Settings

<!-- Written by docs/write_settings.py from core/settings.py. -->

A setting has the same key in `--set KEY=VALUE`, in `api.generate` and in a preset. In Blender it is the property
`scene.cityloom.KEY`, where angles are in radians.

## Presets

A preset is a JSON file of up to 1 MB that lists the settings which differ from their defaults. Files that it names
are found from its own folder.

```json
{{"format": {FORMAT_VERSION}, "settings": {{"size": 800, "streets.density": 1.2, "heightmap.file": "valley.png"}}}}
```

Presets of format 1 are read as they are. A scene of format 1 that has an outline, a constraint, a waypoint, drawn
streets, a lock, or paint of obstructions, population or patterns gets `streets.mend` off, and so keeps its plan.
"""


def row(key: str, declared: schema.Setting) -> str:
    unit = {schema.METRES: " m", schema.DEGREES: "°"}.get(declared.unit, "")
    if declared.limits:
        allowed = "{:,} to {:,}".format(*declared.limits) + unit
    else:
        allowed = ", ".join(declared.choices) or declared.unit or ("text" if declared.default == "" else "true, false")
    default = f"{declared.default:g}" if isinstance(declared.default, float) else str(declared.default).lower()
    meaning = declared.description.replace("|", r"\|")
    return f"| `{key}` | {default} | {allowed} | {meaning}. |"


def page() -> str:
    lines = [OPENING]
    for group, settings in groupby(schema.walk(Settings()), lambda item: item[0].rpartition(".")[0]):
        lines += [
            f"## {group.title() or 'The whole city'}\n",
            "| Key | Default | Range | Meaning |",
            "|---|---|---|---|",
        ]
        lines += [*(row(key, declared) for key, declared, _ in settings), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
