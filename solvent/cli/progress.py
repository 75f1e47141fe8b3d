"""Progress on standard error: live on a terminal, plain lines elsewhere."""

from __future__ import annotations

import sys
from types import TracebackType
from typing import Any

from parsers.errors import printable


class Progress:
    def __init__(self) -> None:
        self._live = None
        if sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            self._live = progress.Progress(
                progress.SpinnerColumn(),
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(bar_width=16),
                progress.TextColumn("{task.fields[count]}"),
                progress.TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._task: Any = None
            self._shape: int | None = None

    def __enter__(self) -> Progress:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        if self._live:
            self._live.stop()

    def show(self, text: str, done: int = 0, total: int | None = None) -> None:
        count = f"{done}/{total}" if total else f"step {done}" * bool(done)
        if self._live is None:
            if done:
                print(f"{count}: {printable(text)}", file=sys.stderr, flush=True)
            return
        if self._task is None or total != self._shape:
            if self._task is not None:
                self._live.remove_task(self._task)
            self._task, self._shape = self._live.add_task("", total=total, count=""), total
        self._live.update(self._task, description=printable(text), completed=done, count=count, refresh=total is None)

    def write(self, text: str) -> None:
        """To standard output, which may be the same terminal."""
        shared = self._live is not None and sys.stdout.isatty()
        if shared:
            self.__exit__(None, None, None)
        sys.stdout.write(text)
        sys.stdout.flush()
        if shared:
            self.__enter__()
