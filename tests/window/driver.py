"""Drives a real Blender window with the mouse and keys, on an X display of 1600 by 1000, through xdotool.

The places of the buttons are those of Blender 4.3's default layout.
"""

import argparse
import ast
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

PATIENCE = 120
VIEWPORT = 520, 500


class Window:
    def __init__(self, folder, process, pictures):
        self.folder = folder
        self.process = process
        self.pictures = pictures

    def do(self, code):
        """Run Python in Blender."""
        answer = self.folder / "answer"
        start = time.monotonic()
        answer.unlink(missing_ok=True)
        (self.folder / "asking").write_text(code)
        (self.folder / "asking").rename(self.folder / "question")
        while not answer.exists():
            assert self.process.poll() is None, "Blender has ended"
            assert time.monotonic() - start < PATIENCE, "Blender does not answer"
            time.sleep(0.05)
        is_fine, result = ast.literal_eval(answer.read_text())
        assert is_fine, result
        return result

    def ask(self, expression):
        return self.do(f"result = {expression}")

    def wait_for(self, expression):
        start = time.monotonic()
        while not self.ask(f"bool({expression})"):
            assert time.monotonic() - start < PATIENCE, f"never true: {expression}"

    def send(self, *words):
        subprocess.run(["xdotool", *map(str, words)], check=True)
        time.sleep(0.2)
        self.do("pass")

    def point(self, x, y):
        for shift in (2, 0):
            self.send("mousemove", x - shift, y)

    def click(self, x, y):
        self.point(x, y)
        self.send("click", 1)

    def drag(self, *places):
        self.point(*places[0])
        self.send("mousedown", 1)
        for place in places[1:]:
            self.send("mousemove", *place)
        self.send("mouseup", 1)

    def press(self, *keys, at=VIEWPORT):
        self.point(*at)
        for key in keys:
            self.send("key", key)

    def place_of(self, point):
        """Where a point of the world is on the screen."""
        self.do("from bpy_extras.view3d_utils import location_3d_to_region_2d as seen")
        x, y = self.ask(f"seen(region, region.data, {point})[:]")
        left, bottom, height = self.ask("region.x, region.y, window.height")
        return round(left + x), round(height - bottom - y)

    def show_city_tab(self):
        self.do("area.spaces[0].show_region_ui = True")
        time.sleep(2)
        self.do("next(part for part in area.regions if part.type == 'UI').active_panel_category = 'City'")
        self.do("area.tag_redraw()")

    def picture(self, name, crop="1320x876+0+26"):
        if self.pictures:
            self.point(700, 990)
            time.sleep(2)
            self.do("pass")
            shrunk = ["-crop", crop, "-resize", "1000", "-quality", "78"]
            subprocess.run(["import", "-window", "root", *shrunk, self.pictures / f"{name}.jpg"], check=True)


@contextmanager
def opened(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--blender", default="blender", help="one that has the extension installed")
    parser.add_argument("--pictures", type=Path, metavar="FOLDER", help="where to write the manual's screenshots")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        inside = Path(__file__).resolve().with_name("inside.py")
        command = [options.blender, "-p", "0", "0", "1600", "1000", "--python", inside, "--", folder]
        process = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            yield (window := Window(Path(folder), process, options.pictures))
        except AssertionError:
            window.picture("failure")
            raise
        finally:
            process.kill()
            print(said := Path(log.name).read_text())
        assert "Traceback" not in said
    print("Every step held.")
