"""Build the extension's zips into dist/, each with the wheels of one platform, and have Blender validate them."""

from __future__ import annotations

import argparse
import importlib.util
import json
import platform
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SOURCES = (*sorted({path.name for path in ROOT.glob("*.py")} - {"build.py", "run.py"}), "LICENSE")
FOLDERS = ("commands", "core", "kits", "operators", "panels", "presets", "properties", "scene", "workflows")
# networkx is plain Python, so its one wheel serves both.
# numpy is Blender's own: 1.24 in Blender 4.2, which rules out newer scipy and shapely for Python 3.11.
WHEELS = {
    "3.11": ("networkx==3.4.2", "osmium==4.3.2", "pillow==12.3.0", "pyproj==3.7.1", "scipy==1.15.3", "shapely==2.1.2"),
    "3.13": ("osmium==4.3.2", "pillow==12.3.0", "pyproj==3.7.1", "scipy==1.17.1", "shapely==2.1.2"),
}
# Blender's name for each platform, and the wheel tags that its oldest supported systems accept.
PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_17_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64", "macosx_14_0_arm64"),
    "macos-x64": ("macosx_11_0_x86_64", "macosx_13_0_x86_64"),
}


def this_platform() -> str:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    return f"{system}-{'arm64' if platform.machine().lower() in ('arm64', 'aarch64') else 'x64'}"


def run(*command: str | Path) -> None:
    result = subprocess.run([str(part) for part in command], capture_output=True, text=True, errors="replace")
    # Blender's tool reports some faults without failing.
    if result.returncode or "ERROR" in result.stdout:
        sys.exit(f"build.py: this step failed: {' '.join(map(str, command))}\n{result.stdout}{result.stderr}")


def download_wheels(python: Path, target: str) -> list[Path]:
    wheels: list[Path] = []
    for version, pins in WHEELS.items():
        folder = ROOT / ".wheels" / target / "-".join((version, *pins)).replace("==", "")
        if len(list(folder.glob("*.whl"))) != len(pins):
            options = ["--no-deps", "--only-binary=:all:", f"--python-version={version}", f"--dest={folder}"]
            run(python, "-m", "pip", "download", *options, *(f"--platform={tag}" for tag in PLATFORMS[target]), *pins)
        wheels += sorted(folder.glob("*.whl"))
    return wheels


def stage(folder: Path, target: str, wheels: list[Path]) -> None:
    """Copy what the extension consists of into `folder`."""
    for name in SOURCES:
        shutil.copy(ROOT / name, folder)
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    (folder / "wheels").mkdir()
    for wheel in wheels:
        shutil.copy(wheel, folder / "wheels")
    head, table, tail = (ROOT / "blender_manifest.toml").read_text(encoding="utf-8").partition("[permissions]")
    added = (
        f'platforms = ["{target}"]\nwheels = {json.dumps([f"./wheels/{wheel.name}" for wheel in wheels], indent=2)}\n\n'
    )
    (folder / "blender_manifest.toml").write_text(head + added + table + tail, encoding="utf-8")


def blender_tool() -> tuple[Path, Path]:
    """A Python that has bpy, and the extension builder that ships inside it."""
    has_bpy = importlib.util.find_spec("bpy")
    python = Path(sys.executable) if has_bpy else runpy.run_path(str(ROOT / "run.py"))["environment"]()
    ask = "import importlib.util as u; print(u.find_spec('bpy').origin)"
    package = Path(subprocess.check_output([str(python), "-c", ask], text=True).strip()).parent
    return python, next(package.rglob("blender_ext.py"))


def build(target: str, destination: Path) -> Path:
    python, tool = blender_tool()
    with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as packed:
        stage(Path(source), target, download_wheels(python, target))
        run(python, tool, "build", "--source-dir", source, "--output-dir", packed)
        archive = next(Path(packed).glob("*.zip"))
        run(python, tool, "validate", archive)
        destination.mkdir(parents=True, exist_ok=True)
        return Path(shutil.move(str(archive), destination / f"{archive.stem}-{target}.zip"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", action="append", choices=[*PLATFORMS, "all"], help="default: this machine's")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="FOLDER")
    options = parser.parse_args()
    targets = options.platform or [this_platform()]
    if targets[0] not in (*PLATFORMS, "all"):
        parser.error(f"there is no zip for {targets[0]}; choose one with --platform")
    for target in PLATFORMS if "all" in targets else targets:
        print(build(target, options.out), flush=True)


if __name__ == "__main__":
    main()
