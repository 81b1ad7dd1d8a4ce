"""The commands. Heavy imports wait until a command needs them, so that `--help` is quick."""

import atexit
import gc
import inspect
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import vitok
from vitok._cli.terminal import hide_progress, say, show_progress
from vitok._core.errors import InputError, NoSolutionError, interruptible, listing
from vitok._core.version import __version__
from vitok._jobs import Shortcut, job_named, purposes, shortcuts

if TYPE_CHECKING:
    from vitok._jobs.result import Result

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE", help="A scenario. Some jobs take data files, too or instead.", show_default=False),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Where to write. [default: SCENARIO-results]")]
Json = Annotated[bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Override a key with a TOML value. Repeatable."),
]

_NEWER_DATA = """
`vitok data --update` downloads newer leap seconds, Earth orientation and space weather.
Other ephemerides are at https://naif.jpl.nasa.gov/pub/naif/generic_kernels/spk/planets/
Name a file of your own under [data] in a scenario, or put it in a folder that VITOK_DATA names."""


def _show_version(asked: bool) -> None:
    if asked:
        print(f"vitok {__version__}")
        raise typer.Exit


@app.callback()
def _vitok(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Flight dynamics, offline. Start with `vitok demo`.

    Exit status: 0 done, 2 bad input, 3 no solution.
    """


@app.command()
def demo(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write.")] = Path("vitok-demo"),
    as_json: Json = False,
) -> None:
    """Run the main job on a simulated example."""
    from vitok._cli.demo import run_demo

    _finish(run_demo(out), out, as_json)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", show_default=False)] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", show_default=False)] = None,
) -> None:
    """List the built-in examples, or write one out to run and edit."""
    from vitok._cli.examples import examples, write_example

    if name is None:
        for known in examples().values():
            print(f"{known.name:17} {known.description}")
        print("\nWrite one out with: vitok example NAME DIR")
    else:
        written = write_example(name, folder or Path(name))
        say(f"Run it with: vitok {examples()[name].command} {written}")


def _add_scenario_command(name: str, purpose: str) -> None:
    def command(
        files: Files, out: Out = None, as_json: Json = False, overrides: Set = None, quiet: Quiet = False, **flags: Any
    ) -> None:
        from vitok._scenario.loading import parse_override

        def job() -> Any:
            changes = {own.key: flags[own.flag] for own in shortcuts(name) if flags[own.flag]}
            return job_named(name)(files, changes | dict(map(parse_override, overrides or [])))

        _run(job, out or _default_folder(files[0]), as_json, quiet)

    # Typer reads a command's flags from its signature, so the job's own are written into that.
    *common, _ = inspect.signature(command).parameters.values()
    cast(Any, command).__signature__ = inspect.Signature([*common, *map(_flag, shortcuts(name))])
    app.command(name, help=purpose)(command)


def _flag(shortcut: Shortcut) -> inspect.Parameter:
    option = typer.Option(f"--{shortcut.flag}", metavar=shortcut.metavar, help=shortcut.help, show_default=False)
    annotation = Annotated[list[str] | None, option] if shortcut.is_repeatable else Annotated[str | None, option]
    return inspect.Parameter(shortcut.flag, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


for _name, _purpose in purposes().items():
    if _name != "sweep":  # it takes other arguments
        _add_scenario_command(_name, _purpose)


@app.command(help=purposes()["sweep"])
def sweep(
    command: Annotated[str, typer.Argument(metavar="COMMAND", show_default=False)],
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO.toml...", show_default=False)],
    out: Out = None,
    as_json: Json = False,
    overrides: Set = None,
    vary: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="TABLE.KEY=[A,B,...]", help="Add a key to the grid. Repeatable."),
    ] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes. [default: one for each core]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    quiet: Quiet = False,
) -> None:
    from vitok._scenario.loading import parse_override

    folder = out or Path(str(_default_folder(scenarios[0])).removesuffix("results") + "sweep")

    def job() -> "Result":
        changes = dict(map(parse_override, overrides or []))
        changes |= {f"sweep.grid.{key}": values for key, values in map(parse_override, vary or [])}
        return vitok.sweep(command, scenarios, changes, workers=workers, scheduler=scheduler, folder=folder)

    _run(job, folder, as_json, quiet)


@app.command("inspect")
def inspect_file(
    file: Annotated[Path, typer.Argument(metavar="FILE", show_default=False)], as_json: Json = False
) -> None:
    """Say what a data file holds."""
    found = vitok.inspect(file)
    _warn(found["warnings"])
    if as_json:
        _print_json(found)
        return
    rows = {"format": found["format"], "objects": listing(found["objects"]), "stations": listing(found["stations"], 25)}
    rows |= {"from": found["start"], "to": found["stop"]}
    rows |= {"holds": ", ".join(f"{what}: {count}" for what, count in found["counts"].items()) or "nothing"}
    print("\n".join(f"{name:9} {value}" for name, value in rows.items() if value))


@app.command()
def data(
    scenario: Annotated[Path | None, typer.Argument(metavar="[SCENARIO.toml]", show_default=False)] = None,
    as_json: Json = False,
    update: Annotated[bool, typer.Option("--update", help="First download newer files.")] = False,
    mirror: Annotated[str | None, typer.Option(metavar="URL", help="Download from this folder.")] = None,
    quiet: Quiet = False,
) -> None:
    """Show the model data in use and the dates they cover, or download newer ones."""
    if quiet:
        hide_progress()
    if update:
        vitok.update_data(mirror=mirror)
    elif mirror:
        raise InputError("--mirror says where --update downloads from. Add --update.")
    described = vitok.model_data(scenario)
    if as_json:
        _print_json(described)
    if as_json or quiet:
        return
    for name, entry in described.items():
        observed = f", observed until {entry['observed_until']}" if "observed_until" in entry else ""
        say(f"{name.replace('_', ' ').capitalize()}: {entry['covers']}{observed}\n  {entry['file']}")
    if not update:
        say(_NEWER_DATA)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a scenario, with which an editor completes and checks one."""
    print((Path(vitok.__file__).parent / "_scenario" / "scenario.schema.json").read_text(encoding="utf-8"), end="")


def _default_folder(scenario: Path) -> Path:
    """Every example is called scenario.toml, so those take their folder's name."""
    stem = Path(scenario.stem).stem if scenario.suffix in (".gz", ".bz2", ".Z") else scenario.stem
    return Path(f"{scenario.resolve().parent.name if stem == 'scenario' else stem}-results")


def _run(job: Callable[[], "Result"], folder: Path, as_json: bool, quiet: bool) -> None:
    from vitok._formats.folder import check_writable

    if quiet:
        hide_progress()
    with _naming_earlier_results(folder):
        check_writable(folder)
        try:
            result = job()
        except NoSolutionError as error:
            if error.result:
                _finish(error.result, folder, as_json, quiet)
                if kept := error.result.summary.get("last_good"):
                    error.add_note(f"The last good results are in {folder / kept}.")
            raise
        _finish(result, folder, as_json, quiet)


@contextmanager
def _naming_earlier_results(folder: Path) -> Iterator[None]:
    """If a run ends without writing, say that what the folder holds is not its own."""
    from vitok._formats.folder import SUMMARY

    def written_at() -> int | None:
        try:
            return (folder / SUMMARY).stat().st_mtime_ns
        except OSError:
            return None

    before = written_at()
    try:
        with interruptible():
            yield
    except BaseException as error:
        if before is not None and written_at() == before:
            note = f"Nothing was written. The results in {folder} are from an earlier run."
            if isinstance(error, Exception):
                error.add_note(note)
            else:
                say(note, as_error=True)  # Typer ends at an interrupt by itself
        raise


def _finish(result: "Result", folder: Path, as_json: bool, quiet: bool = False) -> None:
    report = result.save(folder)
    _warn(result.warnings)
    if as_json:
        _print_json(result.summary)
    elif not quiet:
        say(f"{result}\nReport: {report}")


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", as_error=True)


def _print_json(value: Any) -> None:
    say(json.dumps(value, indent=2))


def main() -> None:
    # The matrices here are small, and BLAS threads only fight over them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that never die, and the collector would go over them again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Other packages' plugins have no business with a scenario, and looking for them takes a while.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    show_progress()
    try:
        with interruptible():
            app(prog_name="vitok")
    except InputError as error:
        _stop(2, f"Error: {error}", error)
    except NoSolutionError as error:
        _stop(3, f"No solution: {error}", error)
    except KeyboardInterrupt:
        _stop(130, "Stopped.")
    except MemoryError as error:
        _stop(
            2, "Error: there is not enough memory. Shorten the arc, thin the data or estimate fewer parameters.", error
        )
    except Exception as error:
        if os.environ.get("VITOK_DEBUG"):
            raise
        _stop(
            1,
            f"This is a bug in vitok: {error!r}. Please report it, with the output of a run with VITOK_DEBUG=1.",
            error,
        )


def _stop(status: int, message: str, error: Exception | None = None) -> None:
    say("\n".join([message, *getattr(error, "__notes__", ())]), as_error=True)
    sys.exit(status)
