"""Working out a city in a thread, so that the window stays alive."""

import queue
import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import preferences
from ..core.settings import STAGES

if TYPE_CHECKING:
    from ..core.design import Draft, Massing
    from ..core.views.previews import Triangles
    from ..core.views.shots import Shot
    from ..workflows.generating import Request

THREAD_NAME = "Cityloom"
EXR_POLL_INTERVAL = 0.02  # seconds


class _Stopped(BaseException):
    """Ends a job's thread. It is no Exception, so that nothing on the way takes it for a fault."""


class Job:
    """One city that is worked out in a thread. Making a job starts it, and stops the one that was running.

    The thread never touches Blender. Only Blender can read an EXR file, so the thread queues the path and waits, and
    Blender's thread reads it when it next calls `is_finished`.

    If the preferences forbid a thread, making the job does all its work.
    """

    running: "Job | None" = None  # the latest job, until it is stopped

    def __init__(self, request: "Request", until: str = STAGES[-1], previews: bool = False) -> None:
        from ..core.base.stages import Clock
        from ..workflows import generating

        stop_running_job()
        Job.running = self
        self.request = request
        self.clock = Clock(self._note_progress)
        self.stage = ""
        self.done = 0.0  # the share of the whole run, from 0 to 1
        self.is_stopped = False
        self.previews = previews
        self.preview: tuple[Triangles, Shot] | None = None  # once there is one; with the shot that takes it all in
        self.outcome: Future[Draft] = Future()
        self._exr_queue: queue.SimpleQueue[tuple[Path, Future[Any]]] = queue.SimpleQueue()
        generating.stoppers[:] = [self.stop]
        if preferences.uses_thread():
            for_thread = replace(request, inputs=replace(request.inputs, read_exr=_read_exr_from_thread))
            threading.Thread(target=self._work, args=(for_thread, until), name=THREAD_NAME, daemon=True).start()
        else:
            self._work(request, until)

    def _work(self, request: "Request", until: str) -> None:
        """All that the thread does."""
        from ..workflows.generating import compute

        try:
            self.outcome.set_result(compute(request, self.clock, until, self._note_massing if self.previews else None))
        except BaseException as error:
            self.outcome.set_exception(error)

    def _note_massing(self, massing: "Massing") -> None:
        from ..core.views.previews import preview_of
        from ..core.views.shots import overview_of

        self.preview = (preview_of(massing), overview_of(massing))

    def _note_progress(self, stage: str, done: float) -> None:
        if self.is_stopped:
            raise _Stopped
        self.stage = stage
        self.done = done

    def is_finished(self) -> bool:
        """Blender's own thread must ask this often, since it also reads the files that the job is waiting for."""
        self._read_queued_exrs()
        return self.outcome.done()

    def _read_queued_exrs(self) -> None:
        read_exr = self.request.inputs.read_exr
        while not self._exr_queue.empty():
            path, pixels = self._exr_queue.get()
            try:
                pixels.set_result(read_exr(path) if read_exr else None)
            except Exception as error:
                pixels.set_exception(error)

    def stop(self) -> None:
        """The thread ends at its next report of progress."""
        self.is_stopped = True
        if Job.running is self:
            Job.running = None

    def wait_for_exr(self, path: Path) -> Any:
        """For the job's thread: have Blender's thread read an EXR file. Returns its first channel, (rows, columns)."""
        pixels: Future[Any] = Future()
        self._exr_queue.put((path, pixels))
        while not pixels.done():
            self._note_progress(self.stage, self.done)  # which raises if the job has been stopped
            time.sleep(EXR_POLL_INTERVAL)
        return pixels.result()


def _read_exr_from_thread(path: Path) -> Any:
    if Job.running is None:
        raise _Stopped
    return Job.running.wait_for_exr(path)


def stop_running_job() -> None:
    if Job.running:
        Job.running.stop()


def join_job_threads() -> None:
    """Wait until every job's thread has ended. Stop the jobs first."""
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME:
            thread.join()
