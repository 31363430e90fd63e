"""Render the gallery in images/: every preset from the air and from the street, and the metropolis at night."""

import argparse
import tempfile
from pathlib import Path

from PIL import Image

from cityloom import api
from cityloom.core.inputs.presets import preset_names
from cityloom.core.settings import ENGINES, TIMES
from cityloom.scene.output import start_empty

FOLDER = Path(__file__).with_name("images")
CITIES: dict[str, tuple[str, dict[str, float]]] = {name: (name, {}) for name in preset_names()} | {
    "night": ("metropolis", {"view.hour": TIMES["night"]})
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CITIES), help=f"of {', '.join(CITIES)}; all by default")
    parser.add_argument("--out", type=Path, default=FOLDER, metavar="FOLDER")
    parser.add_argument("--engine", choices=ENGINES, default="cycles")
    parser.add_argument("--width", type=int, default=1024)
    parser.add_argument("--samples", type=int, default=10)
    options = parser.parse_args()
    if unknown := set(options.names) - set(CITIES):
        parser.error(f"there is no picture of {', '.join(unknown)}")
    size = options.width, options.width * 9 // 16
    options.out.mkdir(parents=True, exist_ok=True)
    for name in options.names:
        start_empty()
        api.generate(*CITIES[name])
        for view in ("aerial", "street"):
            with tempfile.TemporaryDirectory() as scratch:
                draft = Path(scratch, "draft.png")
                target = options.out / f"{name}-{view}.jpg"
                api.render(draft, view=view, engine=options.engine, resolution=size, samples=options.samples)
                with Image.open(draft) as picture:
                    picture.convert("RGB").save(target, quality=80, optimize=True)
            print(f"wrote {target}", flush=True)


if __name__ == "__main__":
    main()
