"""Run a study file."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from olsopt.experiments.journal import Journal, safekeeping
from olsopt.experiments.provenance import versions
from olsopt.experiments.studies.figures import judged
from olsopt.experiments.studies.prepared import Prepared
from olsopt.experiments.studies.schema import PublishedFile, StudyFile, experiments, read_toml
from olsopt.grid.sheets.text import read_bytes
from olsopt.support.bundled import bundled, bundled_names
from olsopt.support.display import Displayed
from olsopt.support.errors import InputError, NotConverged, unknown_name
from olsopt.support.executors import Executor, Progress
from olsopt.support.stored import stored


@stored
@dataclass(eq=False, repr=False)
class Study(Displayed):
    """`results` has each experiment's own result by name, and `figures` the published ones beside ours."""

    name: str
    title: str
    paper: str
    quick: bool
    results: dict[str, Any]
    figures: pd.DataFrame
    seconds: float
    provenance: dict[str, object] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Study {self.name}: {len(self.results)} experiments>"


def study(
    source: str | Path,
    *,
    quick: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: str | Path | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run a bundled study by name, or a TOML file. `quick` caps the runs, the budgets and the time limits."""
    began, names = time.perf_counter(), bundled_names("data/studies", ".toml")
    if source not in names and not str(source).lower().endswith(".toml"):
        raise unknown_name("study", source, names, own="your own .toml file")
    path = bundled("data/studies") / f"{source}.toml" if source in names else Path(source)
    file, prepared = read_toml(path, StudyFile), {}
    Executor(jobs, scheduler)
    with _blamed(str(path)):
        listed = experiments(file)
    for name, settings in listed.items():
        with _blamed(f"{path}, experiment '{name}'" if file.experiment else str(path)):
            prepared[name] = Prepared.of(settings, path.parent, quick=quick)
    published = None if file.published is None else _published(path.parent / file.published, prepared)

    stated = {"study": file.model_dump(), "published": published and published.model_dump(), "quick": quick}
    results = dict[str, Any]()
    with safekeeping(resume, any(ready.has_programs for ready in prepared.values())) as resume:
        # Each experiment has a journal of its own for what it solves, as that may follow from an earlier result.
        Journal(resume, lambda: stated)
        for number, (name, ready) in enumerate(prepared.items(), 1):
            folder = None if resume is None else Path(resume) / str(number)
            with _blamed(f"{path}, experiment '{name}'"):
                results[name] = ready.run(results, folder, jobs=jobs, scheduler=scheduler, progress=progress)
    record = {
        "study_checksum": hashlib.sha256(read_bytes(path)).hexdigest(),
        "quick": quick,
        "versions": dict(versions()),
    }
    title, paper = file.title or file.name or path.stem, published.paper if published else ""
    figures, seconds = judged(published, results), time.perf_counter() - began
    return Study(file.name or path.stem, title, paper, quick, results, figures, seconds, provenance=record)


@contextmanager
def _blamed(place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, NotConverged) as error:
        error.args = (f"{place}: {error}",)
        raise


def _published(path: Path, prepared: dict[str, Prepared]) -> PublishedFile:
    published = read_toml(path, PublishedFile)
    for figure in published.figure:
        with _blamed(f"{path}, figure '{figure.name}'"):
            if figure.experiment is None and not figure.missing:
                raise InputError("give the experiment that computes it, or say what is missing")
            if figure.experiment is not None and figure.experiment not in prepared:
                raise unknown_name("experiment", figure.experiment, prepared)
    return published
