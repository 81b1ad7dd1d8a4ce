"""Handing out the cases, and remembering those that are done."""

import hashlib
import json
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from vitok._core.errors import InputError, NoSolutionError
from vitok._core.progress import Progress
from vitok._formats.folder import write_folder, writing
from vitok._jobs.sweep.cases import SweepCase, fingerprint
from vitok._jobs.sweep.pools import Pool
from vitok._jobs.sweep.work import Outcome, run_case
from vitok._jobs.whole_scenario import load_whole
from vitok._scenario.loading import LoadedScenario, paths_in

JOURNAL = "sweep-journal.jsonl"
_TRIES = 3


class Journal:
    """One line for each finished case, so that an interrupted sweep loses only those under way."""

    def __init__(self, folder: Path | None) -> None:
        self.folder, self.known = folder, dict[str, Outcome]()
        if folder and (folder / JOURNAL).is_file():
            with writing(folder):
                lines = (folder / JOURNAL).read_bytes().splitlines()
            for line in lines:
                try:
                    key, *fields = json.loads(line)
                    self.known[key] = Outcome(*fields[:3])
                except (ValueError, TypeError):  # cut short, so its case runs again
                    continue

    def add(self, key: str, outcome: Outcome) -> None:
        if self.folder and outcome.status != "crashed":
            with writing(self.folder):
                self.folder.mkdir(parents=True, exist_ok=True)
                with (self.folder / JOURNAL).open("a", encoding="utf-8") as file:
                    file.write("\n" + json.dumps([key, outcome.status, outcome.message, outcome.figures]))


class Sweep:
    def __init__(
        self,
        job: Callable[..., Any],
        cases: Sequence[SweepCase],
        overrides: Mapping[str, Any],
        journal: Journal,
        keep: bool,
    ) -> None:
        self._job, self._cases, self._overrides, self._journal, self._keep = job, cases, overrides, journal, keep
        self._read = lru_cache(maxsize=64)(_read)
        self._digest = cache(lambda path: hashlib.sha256(self._read(path)).hexdigest())
        self.outcomes: dict[int, Outcome] = {}
        self.inputs: set[Path] = set()
        self.resumed = 0

    def run(self, pool: Pool) -> list[Outcome]:
        waiting, progress = deque((number, 0) for number in range(len(self._cases))), Progress("%d of %d cases")
        running: dict[Future[Any], tuple[int, int, str]] = {}
        try:
            while waiting or running:
                # After a worker has died, the cases that it might have had run alone, to find any that kills it.
                while (
                    waiting and len(running) < pool.window and not (running and (waiting[0][1] or _retrying(running)))
                ):
                    number, tries = waiting.popleft()
                    if started := self._start(pool, number):
                        running[started[0]] = number, tries, started[1]
                done = wait(running, 1.0, FIRST_COMPLETED).done
                if any(not own.cancelled() and isinstance(own.exception(), BrokenExecutor) for own in done):
                    done = wait(running).done
                    if not pool.restart():
                        self._collect(done, running, waiting)
                        raise NoSolutionError("The executor broke down. Run the sweep again with a new one.")
                self._collect(done, running, waiting)
                progress.tell(len(self.outcomes), len(self._cases))
        finally:
            for future in running:
                future.cancel()
        return [self.outcomes[number] for number in range(len(self._cases))]

    def _start(self, pool: Pool, number: int) -> tuple[Future[Any], str] | None:
        case = self._cases[number]
        try:
            loaded = load_whole(case.scenario, {**self._overrides, **case.values}, self._job.__name__)
            key = fingerprint(f"{self._job.__name__} {self._keep}", loaded, self._digest)
        except InputError as error:
            self.outcomes[number] = Outcome("bad input", str(error))
            return None
        self.inputs.update(loaded.inputs())
        if key in self._journal.known:
            self.outcomes[number], self.resumed = self._journal.known[key], self.resumed + 1
            return None
        contents = pool.contents(list(paths_in(loaded.scenario)), self._read)
        scenario = loaded.scenario.model_copy(update={"sweep": type(loaded.scenario.sweep)()})
        try:
            return pool.submit(
                run_case, self._job, LoadedScenario(scenario, loaded.name, []), contents, self._keep
            ), key
        except BrokenExecutor as error:
            failed = Future[Any]()
            failed.set_exception(error)
            return failed, key

    def _collect(
        self, done: set[Future[Any]], running: dict[Future[Any], tuple[int, int, str]], waiting: deque[tuple[int, int]]
    ) -> None:
        for future in done:
            number, tries, key = running.pop(future)
            error = CancelledError() if future.cancelled() else future.exception()
            if isinstance(error, BrokenExecutor) and tries + 1 < _TRIES:
                waiting.appendleft((number, tries + 1))
                continue
            outcome = Outcome("crashed", f"Its worker was lost: {error!r}") if error else future.result()
            if outcome.files and self._journal.folder:
                place = f"cases/{Path(self._cases[number].label).stem}-{key[:8]}"
                write_folder(self._journal.folder / place, outcome.files, self.inputs)
                outcome = replace(outcome, figures={"folder": place} | outcome.figures, files={})
            self._journal.add(key, outcome)
            self.outcomes[number] = outcome


def _retrying(running: Mapping[Future[Any], tuple[int, int, str]]) -> bool:
    return next(iter(running.values()))[1] > 0


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
