"""Working out a city in a thread, so that the window stays alive."""

import queue
import threading
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.settings import STAGES

if TYPE_CHECKING:
    from ..core.design import Draft
    from ..workflows.generating import Request

THREAD = "Cityloom"


class _Stopped(BaseException):
    """Not an Exception, so that nothing on the way takes it for a fault."""


class Job:
    """The thread never touches Blender. What only Blender can do, it asks for and waits."""

    running: "Job | None" = None

    def __init__(self, request: "Request", until: str = STAGES[-1]) -> None:
        from ..core.base.stages import Clock
        from ..workflows import generating

        if Job.running:
            Job.running.stop()
        Job.running, self.request, self.clock = self, request, Clock(self._note)
        self.stage = ""
        self.done = 0.0
        self.is_stopped = False
        self.outcome: Future[Draft] = Future()
        self._errands: queue.SimpleQueue[tuple[Path, Future[Any]]] = queue.SimpleQueue()
        generating.stoppers[:] = [self.stop]
        threading.Thread(target=self._work, args=(until,), name=THREAD, daemon=True).start()

    @staticmethod
    def join_all() -> None:
        """Of those that have been stopped."""
        for thread in threading.enumerate():
            if thread.name == THREAD:
                thread.join()

    def _work(self, until: str) -> None:
        from ..workflows.generating import compute

        try:
            self.outcome.set_result(
                compute(
                    replace(self.request, inputs=replace(self.request.inputs, read_exr=_read_exr)), self.clock, until
                )
            )
        except BaseException as error:
            self.outcome.set_exception(error)

    def _note(self, stage: str, done: float) -> None:
        if self.is_stopped:
            raise _Stopped
        self.stage = stage
        self.done = done

    def is_finished(self) -> bool:
        """To be asked from Blender's own thread, often."""
        while not self._errands.empty():
            path, answer = self._errands.get()
            try:
                answer.set_result(self.request.inputs.read_exr and self.request.inputs.read_exr(path))
            except Exception as error:
                answer.set_exception(error)
        return self.outcome.done()

    def stop(self) -> None:
        """The thread ends at its next report of progress."""
        self.is_stopped = True
        Job.running = None if Job.running is self else Job.running

    def ask_for_exr(self, path: Path) -> Any:
        answer: Future[Any] = Future()
        self._errands.put((path, answer))
        while not answer.done():
            self._note(self.stage, self.done)
            threading.Event().wait(0.02)
        return answer.result()


def _read_exr(path: Path) -> Any:
    if Job.running is None:
        raise _Stopped
    return Job.running.ask_for_exr(path)
