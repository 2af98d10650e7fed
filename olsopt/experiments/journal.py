"""Save each finished task, so that interrupted work goes on where it stopped."""

import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from olsopt import storage
from olsopt.errors import ChangedInputs, WorkerLost
from olsopt.executors import Executor, Progress
from olsopt.experiments.provenance import plain, versions


class Journal:
    """A folder with the inputs, and a file for each task. Without a folder, nothing is saved."""

    def __init__(self, folder: str | Path | None, inputs: Mapping[str, Any]) -> None:
        self._folder = None if folder is None else Path(folder)
        if self._folder is None:
            return
        now, path = plain({**inputs, "versions": versions()}), self._folder / "inputs.json"
        if not path.exists():
            if any(self._folder.glob("task-*.json")):
                raise ChangedInputs(f"{self._folder} holds work whose inputs are not recorded")
            storage.write(now, path)
        elif (before := storage.read(path)) != now:
            changed = ", ".join(key for key in {**before, **now} if before.get(key) != now.get(key))
            raise ChangedInputs(f"{self._folder} holds work on other inputs (changed: {changed})")

    def _path(self, key: Any) -> Path | None:
        name = f"task-{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.json"
        return self._folder and self._folder / name

    def complete(
        self,
        executor: Executor,
        function: Callable[[Any, Any], Any],
        shared: Any,
        tasks: Mapping[Any, Any],
        progress: Progress | None = None,
    ) -> dict[Any, Any]:
        """The result of every task, in their order. Only those not yet saved are run."""
        done = {key: storage.read(path) for key in tasks if (path := self._path(key)) and path.exists()}
        report = progress or (lambda *_: None)
        report(len(done), len(tasks))
        for key, result in executor.run(function, shared, {k: task for k, task in tasks.items() if k not in done}):
            if (path := self._path(key)) and not isinstance(result, WorkerLost):
                storage.write(result, path)
            done[key] = result
            report(len(done), len(tasks))
        return {key: done[key] for key in tasks}

    def remembered(self, key: str, compute: Callable[[], Any]) -> Any:
        """For work that is done in this process, such as a reference solve that ends on a time limit."""
        return self.complete(Executor(), lambda *_: compute(), None, {key: None})[key]


def require_complete(results: Mapping[Any, Any]) -> None:
    for key, result in results.items():
        if isinstance(result, WorkerLost):
            raise WorkerLost(f"the task {key} was not done: {result}")
