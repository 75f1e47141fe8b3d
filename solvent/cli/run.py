"""smx-run: one deck."""

from __future__ import annotations

import argparse
import atexit
import contextlib
import functools
import gc
import hashlib
import importlib
import os
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from parsers.errors import DeckError, printable
from solvent import files, resources
from solvent.cli import common
from solvent.cli.common import say
from solvent.cli.progress import Progress
from solvent.errors import RunError, missing_extra
from solvent.tasks import Failure, Workers
from solvent.workflows.workers.spare import SpareCores

if TYPE_CHECKING:
    from parsers.plan import Job, Task
    from solvent.bridges.inputs import Input
    from solvent.coupling.free_energy import FreeEnergy
    from solvent.drivers.checkpoint import Checkpoint
    from solvent.results import Result

_PLOT_KINDS = (".png", ".pdf", ".svg")
_FILES = ("output", "json", "xyz", "molden", "fchk", "qcschema", "plot", "checkpoint")


def _parser() -> argparse.ArgumentParser:
    command = common.parser(
        "smx-run",
        "Free energy, gradient, geometry and frequencies in solution, from a GAMESS-, Gaussian- or AMSOL-style deck.",
        "Exit status: 0 done, 2 bad input, 3 not converged, 1 anything else.",
    )
    command.add_argument("deck", nargs="?", metavar="DECK", help="a deck or an AtomicInput; - reads standard input")
    command.add_argument(
        "-o", "--output", type=Path, metavar="REPORT", help="write the report here, not to standard output"
    )
    common.add_format_option(command)
    command.add_argument("--json", type=Path, metavar="FILE", help="also write the JSON record")
    command.add_argument("--xyz", type=Path, metavar="FILE", help="also write the geometries of a search or a path")
    command.add_argument("--molden", type=Path, metavar="FILE", help="also write the last job's orbitals and modes")
    command.add_argument("--fchk", type=Path, metavar="FILE", help="also write the last job as a formatted checkpoint")
    command.add_argument(
        "--qcschema", type=Path, metavar="FILE", help="also write the last job as an AtomicResult or a FailedOperation"
    )
    command.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw the search, scan, path or spectrum (png, pdf, svg)"
    )
    command.add_argument(
        "--check", action="store_true", help="validate the deck and show its settings, without computing"
    )
    command.add_argument("--restart", action="store_true", help="go on from the checkpoint of an interrupted run")
    command.add_argument(
        "--checkpoint", type=Path, metavar="FILE", help="default: REPORT.smxchk, or DECK.smxchk in this folder"
    )
    command.add_argument("--list-solvents", action="store_true", help="list the solvents and their spellings")
    command.add_argument("--list-models", action="store_true", help="list the solvent models")
    command.add_argument("--compile", action="store_true", help="compile every kernel now, into the installation")
    common.add_computing_options(command, "processes for the displacements of a Hessian (default: as pays)")
    return command


def _list_solvents() -> int:
    from parsers.solvent_names import spellings
    from solvent.data import table

    print(f"{'solvent':<34}{'epsilon':>9}  other spellings")
    for name, others in spellings().items():
        print(f"{name:<34}{table('solvents')['solvents'][name]['epsilon']:9.4f}  {' '.join(others)}".rstrip())
    return common.DONE


def _list_models() -> int:
    from solvent.models import MODELS

    print("\n".join(f"{name:<9}{entry[2]}" for name, entry in MODELS.items()))
    return common.DONE


def _read(deck: str) -> Input:
    from solvent.bridges.inputs import Input

    return Input.of_stream(sys.stdin.buffer, "<stdin>") if deck == "-" else Input.of_file(Path(deck))


def _has_picture(task: Task) -> bool:
    return task.run not in ("energy", "gradient") or task.frequencies or task.shieldings or bool(task.excitations)


def _check_plot(path: Path, jobs: list[Job]) -> None:
    if path.suffix.lower() not in _PLOT_KINDS:
        fix = f"End its name in {', '.join(_PLOT_KINDS)}."
        raise DeckError("--plot cannot write this kind of file", fix, file=str(path))
    if not any(_has_picture(job.task) for job in jobs):
        fix = "It needs an optimisation, a scan, a reaction path, frequencies, excited states or NMR shieldings."
        raise DeckError("--plot has nothing to draw", fix, file=jobs[0].file)
    if find_spec("matplotlib") is None:
        raise RunError(missing_extra("--plot", "matplotlib", "plot"))


def _check_files(options: argparse.Namespace, jobs: list[Job]) -> None:
    taken = {Path(options.deck).resolve(): "the deck"}
    for job in jobs:
        if job.solvation and job.solvation.parameter_file:
            taken[Path(job.solvation.parameter_file).resolve()] = "the parameters"
    for name in _FILES:
        if (path := getattr(options, name)) is not None:
            if path.resolve() in taken and not files.is_special(path):
                cause = f"--{name} would overwrite {taken[path.resolve()]}"
                raise DeckError(cause, "Choose another name.", file=str(path))
            taken[path.resolve()] = f"--{name}"
            files.check_writable(path)
    if options.plot:
        _check_plot(options.plot, jobs)
    if options.qcschema and jobs[-1].method.guess_only:
        raise jobs[-1].error("guess_only", "--qcschema needs an energy, which a guess lacks", "Leave one of them out.")
    if options.fchk and jobs[-1].method.basis is None:
        cause = f"--fchk needs a Gaussian basis, which {jobs[-1].method.name} lacks"
        raise jobs[-1].error("method", cause, "Use --molden for the geometry and the modes.")


def _checkpoint_path(options: argparse.Namespace, jobs: list[Job]) -> Path:
    from solvent.drivers.identity import fingerprint, fingerprint_of_release_1

    if options.checkpoint:
        return options.checkpoint
    if options.output and not files.is_special(options.output):
        return options.output.with_name(f"{options.output.name}.smxchk")
    if options.deck == "-":
        older = Path(f"stdin-{fingerprint_of_release_1(jobs)[:8]}.smxchk")
        return older if options.restart and older.exists() else Path(f"stdin-{fingerprint(jobs)[:8]}.smxchk")
    deck = Path(options.deck)
    if deck.resolve().parent == Path.cwd():
        return Path(f"{deck.name}.smxchk")
    folder = hashlib.sha256(os.fsencode(deck.resolve().parent)).hexdigest()[:8]
    return Path(f"{deck.name}-{folder}.smxchk")  # decks of one name from different folders must not share one


def _open_checkpoint(options: argparse.Namespace, jobs: list[Job]) -> Checkpoint | None:
    from solvent.drivers.checkpoint import Checkpoint, InUse

    path = _checkpoint_path(options, jobs)
    try:
        checkpoint = Checkpoint(path, jobs, options.restart)
    except (InUse, RunError) as error:
        reason = f"another running job is using {path}." if isinstance(error, InUse) else str(error)
        if options.checkpoint or options.restart:
            raise RunError(reason) from None
        say(f"warning: {reason} This run cannot be restarted.")
        return None
    if checkpoint.steps:
        say(f"restarting from {checkpoint.steps} evaluations in {path}")
    elif options.restart:
        say(f"nothing to restart in {path}: starting afresh")
    return checkpoint


def _show_settings(energies: list[FreeEnergy]) -> None:
    from solvent.drivers.settings import opening
    from solvent.report.layout import entry

    for number, energy in enumerate(energies, 1):
        result = opening(energy, number, len(energies))
        molecule = energy.job.molecule
        print(
            f"Job {number} of {len(energies)}: {len(molecule.symbols)} atoms, "
            f"charge {molecule.charge}, multiplicity {molecule.multiplicity}"
        )
        print("\n".join(printable(entry(label, text)) for label, text in result.settings.items()))
        for note in result.notes:
            say(f"note: {note}")
    print("The deck is valid. Nothing was computed.")


def _to_stdout(progress: Progress, piece: str) -> None:
    try:
        progress.write(piece)
    except BrokenPipeError:
        raise
    except OSError as error:
        common.silence_stdout()
        raise RunError(f"the report cannot be written: {error.strerror}") from None


def _workers(options: argparse.Namespace, jobs: list[Job]) -> Workers | None:
    """For the displacements of a Hessian."""
    if options.slurm or (options.jobs or 1) > 1:
        return common.make_workers(options, options.output.parent if options.output else Path())
    if options.jobs is None and resources.threads() > 1:
        budgets = [job.memory_mb or resources.DEFAULT_MEMORY_MB for job in jobs]
        return SpareCores(min(budgets))
    return None


def _compute(options: argparse.Namespace, jobs: list[Job], energies: list[FreeEnergy]) -> list[Result]:
    from solvent.workflows import running

    succeeded = False
    checkpoint = None
    progress = Progress()
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(lambda: checkpoint and checkpoint.close(keep=not succeeded))  # after the report is in place
        write: running.Write = functools.partial(_to_stdout, progress)
        if options.output:
            write = cleanup.enter_context(running.report_file(options.output))
        checkpoint = _open_checkpoint(options, jobs) if running.is_long(jobs) else None
        if (workers := _workers(options, jobs)) is not None:
            cleanup.callback(workers.close)
        outputs = running.Outputs(
            options.json,
            options.xyz,
            options.molden,
            options.plot,
            working_folder=Path(),
            fchk=options.fchk,
            layout=options.format,
        )
        with progress:
            if not jobs[0].method.semiempirical:
                _load_engine()
            results = running.execute(energies, write, outputs, checkpoint, progress.show, workers)
        succeeded = results[-1].failure is None
    return results


def _conclude(results: list[Result], started: float) -> int:
    for note in dict.fromkeys(note for result in results for note in result.notes):
        say(f"note: {note}")
    if results[-1].failure is not None:
        say(f"smx-run: not converged: {results[-1].failure}. The report keeps the last geometry.")
        return common.NOT_CONVERGED
    say(f"smx-run: done in {time.monotonic() - started:.1f} s")
    return common.DONE


def _set_up_process(options: argparse.Namespace, jobs: list[Job]) -> None:
    """Before any numerical library loads."""
    asked = options.threads or max(job.threads or 0 for job in jobs) or resources.threads()
    resources.use_threads(min(asked, resources.available_cores()))
    resources.reuse_memory()
    # Looking for garbage among the libraries' objects, on loading and on exit, would be a fifth of a small job.
    atexit.register(gc.freeze)
    task = jobs[0].task
    if len(jobs) == 1 and jobs[0].method.semiempirical and task.run in ("energy", "gradient") and not task.frequencies:
        gc.disable()


def _load_engine() -> None:
    """Import what Gaussian basis sets need, and spare the collector of garbage those objects, which all stay."""
    gc.disable()
    importlib.import_module("solvent.hamiltonians.abinitio.system")
    gc.freeze()
    gc.enable()


def _results(options: argparse.Namespace, jobs: list[Job]) -> list[Result]:
    """There are none if the deck is only checked."""
    _set_up_process(options, jobs)
    from solvent.drivers.deck import prepare
    from solvent.workflows import running

    asked_mb = options.memory or max(job.memory_mb or 0.0 for job in jobs)
    jobs = running.configured(jobs, running.Options(options.density_fit, options.exact, options.memory))
    granted_mb = max(job.memory_mb or 0.0 for job in jobs)
    if granted_mb < (asked_mb or resources.DEFAULT_MEMORY_MB) and granted_mb:
        say(f"note: the limits of this machine or allocation leave the job {granted_mb:.0f} MB of memory")
    energies = prepare(jobs)
    if options.check or jobs[0].check_only:
        _show_settings(energies)
        return []
    _check_files(options, jobs)
    return _compute(options, jobs, energies)


def _record_failure(path: Path, error: Exception, given: Input | None) -> None:
    """As a FailedOperation. It replaces an earlier result, but no file that may have been meant as the input."""
    from solvent.bridges import qcschema_output

    with contextlib.suppress(RunError, OSError):
        earlier = path.read_bytes() if path.is_file() else b""
        if not earlier or (b'"success":' in earlier and (given is None or earlier != given.content)):
            files.write_text(path, qcschema_output.failed(Failure.of(error), given.request if given else None))


def _run(options: argparse.Namespace) -> int:
    started = time.monotonic()
    given = None
    try:
        given = _read(options.deck)
        results = _results(options, given.jobs())
    except Exception as error:
        if options.qcschema and not options.check:
            _record_failure(options.qcschema, error, given)
        raise
    if results and options.qcschema:
        from solvent.bridges import qcschema_output

        files.write_text(options.qcschema, qcschema_output.finished(results[-1], given.request))
    return _conclude(results, started) if results else common.DONE


def main(arguments: list[str] | None = None) -> int:
    """Returns the exit status."""
    command = _parser()
    options = command.parse_args(arguments)
    common.check_computing_options(command, options)
    if options.list_solvents or options.list_models:
        return common.guarded("smx-run", _list_solvents if options.list_solvents else _list_models)
    if options.compile:
        from solvent.cli.compiling import compile_kernels

        if options.deck is not None:
            command.error("--compile takes no deck")
        return common.guarded("smx-run", lambda: compile_kernels(options), "The same command goes on from here.")
    if options.deck is None:
        if sys.stdin is None or sys.stdin.isatty():
            command.error("give a deck, or - for standard input")
        options.deck = "-"  # as AMSOL is run: smx-run < deck
    return common.guarded("smx-run", lambda: _run(options), "A search, a path or a Hessian goes on with --restart.")
