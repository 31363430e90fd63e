"""Run Cityloom from a checkout, setting up whatever it needs first.

    python run.py generate [flags]   make a city; see --help
    python run.py rules FILE.cga     run a rule file
    python run.py test [flags]       run the tests; flags go to pytest
    python run.py lint               run ruff and mypy
    python run.py benchmark          measure the speed targets
    python run.py gallery            render the manual's pictures

Everything is installed into .venv/ beside this file. CITYLOOM_BPY chooses Blender's version, as in 4.2 or 5.3.
This file runs on Python 3.7 and later, and finds the Python that Blender needs.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# The Python that each range of Blender versions is built for, and the Blender to take with it unless told.
DEFAULT_BPY = {"3.11": "bpy==4.5.*", "3.13": "bpy>=5.1"}
LIBRARIES = {
    "apt-get": "libegl1 libgl1 libgl1-mesa-dri libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1",
    "dnf": "mesa-libEGL mesa-libGL mesa-dri-drivers libSM libXfixes libXi libxkbcommon libXrender libXxf86vm",
}
PROBE = "import sys, ctypes, bpy; sys.platform == 'linux' and [ctypes.CDLL(n) for n in ('libEGL.so.1', 'libGL.so.1')]"


def say(message: str) -> None:
    print(f"run.py: {message}", file=sys.stderr, flush=True)


def output_of(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([str(part) for part in command], capture_output=True, text=True, errors="replace")


def candidates(version: str) -> Iterator[list[str]]:
    """Commands that may start the given Python."""
    yield from ([name] for name in (sys.executable, f"python{version}", "python3", "python"))
    yield ["py", f"-{version}"]
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for folder, pattern in (
        (pyenv / "versions", f"{version}.*"),
        (Path.home() / ".local/share/uv/python", f"cpython-{version}.*"),
    ):
        yield from ([str(path)] for path in sorted(folder.glob(f"{pattern}/bin/python3"), reverse=True))


def find_python(versions: list[str]) -> tuple[str, list[str]]:
    for version in versions:
        for command in candidates(version):
            found = shutil.which(command[0]) and output_of(
                *command, "-c", "import sys; print('%d.%d' % sys.version_info[:2])"
            )
            if found and found.stdout.strip() == version:
                return version, command
    wanted = versions[0]
    sys.exit(
        f"run.py: Blender's module needs Python {' or '.join(versions)}, and none was found. Install it with one of\n"
        f"    pyenv install {wanted}\n    uv python install {wanted}\n    sudo apt-get install python{wanted}-venv\n"
        "or from python.org, then run this command again."
    )


def wanted_blender() -> tuple[list[str], str | None]:
    """The versions of Python that will do, best first, and the requirement for bpy if one was asked for."""
    asked = os.environ.get("CITYLOOM_BPY")
    if not asked:
        return sorted(DEFAULT_BPY, key=lambda version: version != "{}.{}".format(*sys.version_info)), None
    if not all(part.isdigit() for part in asked.split(".")):
        sys.exit(f"run.py: CITYLOOM_BPY must be a version such as 4.5, or 5 for the newest 5, not '{asked}'.")
    return ["3.11" if asked.startswith(("4", "5.0")) else "3.13"], f"bpy=={asked}.*"


def environment() -> Path:
    """The Python of an environment in which Cityloom and Blender work."""
    versions, requirement = wanted_blender()
    version, base = find_python(versions)
    folder = ROOT / ".venv" / os.environ.get("CITYLOOM_BPY", f"python{version}")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "ready"
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == state:
        return python
    say(f"setting up {folder.relative_to(ROOT)}; this downloads about 500 MB, once")
    made = output_of(*base, "-m", "venv", folder)
    if made.returncode:
        sys.exit(
            f"run.py: Python {version} could not make an environment:\n{made.stdout}{made.stderr}\n"
            f"On Debian or Ubuntu: sudo apt-get install python{version}-venv"
        )
    install = [str(python), "-m", "pip", "install", "--quiet", requirement or DEFAULT_BPY[version], "-e", ".[dev]"]
    if subprocess.call(install, cwd=ROOT):
        sys.exit("run.py: pip failed, as it says above. Check the network and the free disk space, and run this again.")
    provide_libraries(python)
    stamp.write_text(state)
    return python


def provide_libraries(python: Path) -> None:
    """Blender needs a few system libraries that a server lacks. Root gets them installed; others get the command."""
    manager = next((name for name in LIBRARIES if shutil.which(name)), None)
    install = [manager, "install", "-y", *LIBRARIES[manager].split()] if manager else []
    probe = output_of(python, "-P", "-c", PROBE)
    if probe.returncode and manager and os.geteuid() == 0:
        say("installing the system libraries that Blender needs")
        if manager == "apt-get":
            output_of(manager, "update")
        subprocess.call(install, stdout=subprocess.DEVNULL, env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"})
        probe = output_of(python, "-P", "-c", PROBE)
    if probe.returncode:
        cause = (probe.stderr.strip().splitlines() or ["it crashed"])[-1]
        cure = (
            f"run\n    sudo {' '.join(install)}\n"
            if manager
            else f"install your system's packages for {LIBRARIES['dnf']},\n"
        )
        sys.exit(f"run.py: Blender cannot start: {cause}\nTo mend it, {cure}then run this command again.")


def lint(python: str) -> int:
    failures = [
        subprocess.call([python, "-P", "-m", "ruff", *check], cwd=ROOT) for check in (["check"], ["format", "--check"])
    ]
    with tempfile.TemporaryDirectory() as folder:
        # mypy names a package after its folder, whatever the checkout is called.
        unwanted = shutil.ignore_patterns(".*", "tests", "build", "dist", "docs", "*.blend", "*.png")
        shutil.copytree(ROOT, Path(folder) / "cityloom", ignore=unwanted)
        options = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(ROOT / ".mypy_cache")]
        failures.append(subprocess.call([python, "-m", "mypy", *options, "cityloom"], cwd=folder))
    return max(failures)


def main(arguments: list[str]) -> int:
    command, *rest = arguments or ["--help"]
    if command not in ("generate", "rules", "test", "lint", "benchmark", "gallery"):
        print(__doc__)
        return 0 if command in ("-h", "--help") else 2
    python = str(environment())
    if command == "lint":
        return lint(python)
    if command == "test":
        return subprocess.call([python, "-P", "-m", "pytest", *rest], cwd=ROOT)
    if command == "benchmark":
        return subprocess.call([python, str(ROOT / "benchmarks" / "run.py"), *rest])
    if command == "gallery":
        return subprocess.call([python, str(ROOT / "docs" / "write_gallery.py"), *rest])
    return subprocess.call([python, "-P", "-m", "cityloom.cli", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
