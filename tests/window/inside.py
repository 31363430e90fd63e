"""Runs in Blender's window, and answers the questions that driver.py leaves in a folder."""

import sys
import traceback
from pathlib import Path

import bpy

FOLDER = Path(sys.argv[-1])
names = {"bpy": bpy}


def answer():
    question = FOLDER / "question"
    if question.exists():
        code = question.read_text()
        question.unlink()
        window = bpy.context.window_manager.windows[0]
        area = max(window.screen.areas, key=lambda area: area.width * area.height)
        region = next(region for region in area.regions if region.type == "WINDOW")
        names.update(window=window, area=area, region=region, scene=window.scene, objects=bpy.data.objects, result=None)
        try:
            if "open_mainfile" in code:
                exec(code, names)
            else:
                with bpy.context.temp_override(window=window, area=area, region=region):
                    exec(code, names)
            reply = True, names["result"]
        except Exception:
            reply = False, traceback.format_exc()
        (FOLDER / "draft").write_text(repr(reply))
        (FOLDER / "draft").rename(FOLDER / "answer")
    return 0.1


bpy.context.preferences.view.show_splash = False
bpy.app.timers.register(answer, persistent=True)
