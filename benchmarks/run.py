"""Measure the speed targets, and exit with 1 if one is missed. Or measure this checkout against an earlier commit.

Each other file here has `measure(seed)`, which returns figures by their names, and their bounds LEAST and MOST.
Any MOST_RATIO bounds them as ratios to the first release. Each measurement is a new process.
"""

import argparse
import compileall
import io
import json
import os
import runpy
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
NAMES = sorted(path.stem for path in (ROOT / "benchmarks").glob("*.py") if path.stem != "run")
FIRST_RELEASE = "8c0f4b5"
Figures = dict[str, float]


class Version(NamedTuple):
    """A copy of Cityloom to measure."""

    root: Path
    environment: dict[str, str]  # in which `import cityloom` finds that copy

    def script(self, name: str) -> Path:
        """Its own benchmark, since some time internal functions that move. One that it lacks is taken from here."""
        script = self.root / "benchmarks" / f"{name}.py"
        return script if script.exists() else ROOT / "benchmarks" / script.name

    def measure(self, name: str, seed: int) -> Figures:
        command = [sys.executable, __file__, f"--seed={seed}", f"--script={self.script(name)}", f"--root={self.root}"]
        result = subprocess.run(command, env=self.environment, stdout=subprocess.PIPE)
        if result.returncode:
            sys.exit(f"The benchmark '{name}' failed with seed {seed} in {self.root}.")
        # Blender prints round it.
        figures: Figures = json.loads(result.stdout[result.stdout.index(b"{") : result.stdout.rindex(b"}") + 1])
        return figures


CHECKOUT = Version(ROOT, dict(os.environ))


@contextmanager
def version_at(commit: str) -> Iterator[Version]:
    """That commit's files in a temporary folder. They run with this environment's Blender and libraries."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", "--end-of-options", commit], capture_output=True)
    if archive.returncode:
        sys.exit(f"--against {commit}: {archive.stderr.decode(errors='replace').strip()}")
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder).resolve() / "cityloom"
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(root, filter="data")
        compileall.compile_dir(root, quiet=2)  # or its first run would pay for that
        yield Version(root, {**os.environ, "PYTHONPATH": str(root.parent)})


def measure_here(script: Path, root: Path, seed: int) -> Figures:
    figures: Figures = runpy.run_path(str(script))["measure"](seed)
    for name, module in sys.modules.items():
        # An editable install supplies any module that an earlier commit lacks, which would mix the two.
        if name.startswith("cityloom") and module.__file__ and not Path(module.__file__).resolve().is_relative_to(root):
            sys.exit(f"{script.name} needs {name}, which the measured version does not have.")
    return figures


def shown(value: float) -> str:
    return f"{round(value, 2):,}"


def spread(values: list[float]) -> str:
    return f"({shown(min(values))} to {shown(max(values))})"


def report_targets(name: str, runs: int) -> bool:
    """Print the median and range of each figure. Returns whether all targets are met."""
    results = [CHECKOUT.measure(name, seed) for seed in range(1, runs + 1)]
    benchmark = runpy.run_path(str(CHECKOUT.script(name)))
    print(f"\n{name}: {benchmark['__doc__'].splitlines()[0]}")
    all_met = True
    for figure in results[0]:
        values = [result[figure] for result in results]
        median = statistics.median(values)
        least = benchmark["LEAST"].get(figure)
        most = benchmark["MOST"].get(figure)
        is_met = (least is None or median >= least) and (most is None or median <= most)
        verdict = f"target {least or most:,}: {'met' if is_met else 'MISSED'}" if least or most else ""
        print(f"  {figure:36}{shown(median):>10}  {spread(values):24}{verdict}")
        all_met &= is_met
    return all_met


def measure_in_turns(name: str, runs: int, earlier: Version, now: Version) -> list[tuple[Figures, Figures]]:
    """Both versions' figures for each seed. They take turns to go first, so that a drifting machine favours neither."""
    pairs = []
    for seed in range(1, runs + 1):
        if seed % 2:
            before = earlier.measure(name, seed)
            after = now.measure(name, seed)
        else:
            after = now.measure(name, seed)
            before = earlier.measure(name, seed)
        pairs.append((before, after))
    return pairs


def comparison(pairs: list[tuple[Figures, Figures]]) -> Iterator[str]:
    """A line for each figure: its median before and now, and the median and range of each seed's now over before."""
    for figure in pairs[0][1]:
        median_now = shown(statistics.median(now[figure] for _, now in pairs))
        if not all(before.get(figure) for before, _ in pairs):
            yield f"  {figure:36}{'':>10}{median_now:>10}"
            continue
        median_before = shown(statistics.median(before[figure] for before, _ in pairs))
        ratios = [now[figure] / before[figure] for before, now in pairs]
        yield f"  {figure:36}{median_before:>10}{median_now:>10}{statistics.median(ratios):>10.2f}  {spread(ratios)}"


def missed_ratios(pairs: list[tuple[Figures, Figures]], bounds: Figures) -> list[str]:
    """A line for each figure whose median ratio is above its bound."""
    ratios = {figure: statistics.median(now[figure] / before[figure] for before, now in pairs) for figure in bounds}
    return [
        f"MISSED {figure}: {ratios[figure]:.2f}, target {bounds[figure]}"
        for figure in bounds
        if ratios[figure] > bounds[figure]
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", choices=NAMES, help="default: all")
    parser.add_argument("--runs", type=int, default=5, help="with the seeds from 1; the median of each figure counts")
    parser.add_argument("--against", metavar="COMMIT", help="measure that commit too, and give each figure as a ratio")
    parser.add_argument("--seed", type=int, help="measure one seed in this process, and print JSON")
    parser.add_argument("--script", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--root", type=Path, default=ROOT, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    if options.seed is not None:
        if options.against or not (options.name or options.script):
            parser.error("--seed needs a benchmark's name, and does not go with --against")
        print(json.dumps(measure_here(options.script or CHECKOUT.script(options.name), options.root, options.seed)))
        return 0

    names = [options.name] if options.name else NAMES
    if not options.against:
        verdicts = [report_targets(name, options.runs) for name in names]
        return 0 if all(verdicts) else 1
    missed = []
    with version_at(options.against) as earlier:
        for name in names:
            pairs = measure_in_turns(name, options.runs, earlier, CHECKOUT)
            print(f"\n{name:38}{options.against[:9]:>10}{'now':>10}{'ratio':>10}")
            print("\n".join(comparison(pairs)), flush=True)
            if options.against.startswith(FIRST_RELEASE):
                missed += missed_ratios(pairs, runpy.run_path(str(CHECKOUT.script(name))).get("MOST_RATIO", {}))
    print("\n".join(missed))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
