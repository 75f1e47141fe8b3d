"""Progress on standard error: live on a terminal, plain lines elsewhere."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING

from parsers.errors import printable

if TYPE_CHECKING:
    import rich.progress

_QUIET_SECONDS = 10.0  # between a log's lines on one stage


def _live_display() -> rich.progress.Progress:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=16),
        progress.TextColumn("{task.fields[count]}"),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )


class Progress:
    """On a terminal it is shown while it is entered as a context."""

    def __init__(self) -> None:
        self._live = _live_display() if sys.stderr.isatty() else None
        self._task: rich.progress.TaskID | None = None
        self._total: int | None = None
        self._logged_text = ""
        self._logged_at = 0.0

    def __enter__(self) -> Progress:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    def show(self, text: str, done: int = 0, total: int | None = None) -> None:
        """What is under way. A log gets a line only when something is `done`, and few while the text stays the same."""
        count = ""
        if total or done:
            count = f"{done}/{total}" if total else f"step {done}"
        if self._live is None:
            repeats = text == self._logged_text and time.monotonic() < self._logged_at + _QUIET_SECONDS
            if done and not (repeats and total and done < total):
                self._logged_text, self._logged_at = text, time.monotonic()
                print(f"{count}: {printable(text)}", file=sys.stderr, flush=True)
            return
        if self._task is None or total != self._total:
            if self._task is not None:
                self._live.remove_task(self._task)
            self._task = self._live.add_task("", total=total, count="")
            self._total = total
        self._live.update(self._task, description=printable(text), completed=done, count=count, refresh=total is None)

    def write(self, text: str) -> None:
        """To standard output, which may be the same terminal."""
        shared = self._live is not None and sys.stdout.isatty()
        if shared:
            self.__exit__()
        sys.stdout.write(text)
        sys.stdout.flush()
        if shared:
            self.__enter__()
