"""The sweep job."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from numbers import Integral
from typing import Any

from vitok._core.arguments import path_of
from vitok._core.errors import InputError, suggestion
from vitok._formats.data_table import DataTable
from vitok._jobs import job_named, purposes
from vitok._jobs.result import Output
from vitok._jobs.running import Overrides, checked, running, title
from vitok._jobs.sweep.cases import SweepCase, variations
from vitok._jobs.sweep.page import shown_columns, sweep_page, sweep_summary, sweep_verdict
from vitok._jobs.sweep.pools import ClusterPool, LocalPool, Pool, cores
from vitok._jobs.sweep.result import SweepResult
from vitok._jobs.sweep.running import Journal, Sweep
from vitok._jobs.sweep.tables import SweepScenario
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import data_of


def sweep(
    command: str,
    scenarios: ScenarioLike | Sequence[ScenarioLike],
    overrides: Overrides = None,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    folder: str | os.PathLike[str] | None = None,
) -> SweepResult:
    """Run a command on each scenario, over the variations in the first one's `[sweep]` table.

    It runs on this machine's cores, or on one of `workers` processes, any `executor`, or a Dask `scheduler`.
    Finished cases are noted in `folder`, and a later call with that folder does not run them again.
    """
    commands = [name for name in purposes() if name != "sweep"]
    if not isinstance(command, str) or command not in commands:
        raise InputError(f"There is no command '{command}' to sweep. {suggestion(str(command), commands)}")
    if sum(own is not None for own in (workers, executor, scheduler)) > 1 or (
        workers is not None and not (isinstance(workers, Integral) and workers >= 1)
    ):
        raise InputError("Give just one of: a number of workers from 1, an executor, or a scheduler.")
    sources = (
        [scenarios] if isinstance(scenarios, str | Mapping) or not isinstance(scenarios, Iterable) else list(scenarios)
    )
    if not sources:
        raise InputError("There is no scenario to sweep. Name at least one.")
    with running("sweep", SweepScenario, sources[0], overrides, files_for=command) as first:
        table, warnings = first.scenario.sweep, list[str]()
        changes = variations(table, len(sources))
        if table.keep and folder is None:
            raise InputError("sweep.keep needs a place for the files. Give `folder`.")
    cases = [
        SweepCase(source, f"scenario {number}" if isinstance(source, Mapping) else str(source), values)
        for number, source in enumerate(sources, 1)
        for values in changes
    ]
    work = Sweep(
        job_named(command),
        cases,
        overrides or {},
        Journal(None if folder is None else path_of(folder, "The folder")),
        table.keep,
    )
    with closing(_pool(executor, scheduler, min(workers or cores(), len(cases)))) as pool:
        outcomes = work.run(pool)
    if all(own.status == "bad input" for own in outcomes):
        raise InputError(outcomes[0].message)
    rows = [
        {"case": number, "scenario": case.label}
        | {key: _cell(value) for key, value in case.values.items()}
        | {"status": own.status, "message": own.message}
        | own.figures
        for number, (case, own) in enumerate(zip(cases, outcomes, strict=True), 1)
    ]
    shown = shown_columns(table.columns, list(dict.fromkeys(key for own in outcomes for key in own.figures)), warnings)
    if failed := [row for row in rows if row["status"] != "done"]:
        warnings.append(
            f"{len(failed)} of {len(rows)} cases failed. The first is case {failed[0]['case']}: {failed[0]['message']}"
        )
    if cautious := [row for row in rows if row["status"] == "done" and row["message"]]:
        warnings.append(
            f"{len(cautious)} of {len(rows)} cases have warnings. The first is case {cautious[0]['case']}: "
            f"{cautious[0]['message']}"
        )
    body = sweep_summary(command, rows, list(changes[0]), shown) | {"resumed": work.resumed}
    failure = "No case is done." if len(failed) == len(rows) else None
    summary = envelope("sweep", body, warnings, failure, data_of(first.scenario))
    output = Output(
        lambda: sweep_verdict(summary),
        lambda: sweep_page(title(first, "Sweep"), summary, list(table.grid), [*table.normal, *table.uniform]),
        lambda: {"sweep.csv": DataTable.of_records(rows)},
        lambda: work.inputs,
    )
    return checked(SweepResult(summary=summary, _output=output, rows=rows))


def _pool(executor: Executor | None, scheduler: str | None, workers: int) -> Pool:
    if executor:
        return Pool(executor)
    return ClusterPool(scheduler) if scheduler else LocalPool(workers)


def _cell(value: Any) -> Any:
    if isinstance(value, bool | int | float):
        return value
    return json.dumps(value, default=str) if isinstance(value, list | tuple | dict) else str(value)
