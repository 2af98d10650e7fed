"""Set each published figure beside the computed one, with a verdict."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from olsopt.experiments.studies.schema import PublishedFigure, PublishedFile
from olsopt.support.errors import InputError

COLUMNS = ["figure", "source", "published", "computed", "difference", "verdict", "reason"]
_METHODS = ("summary", "statistics")


def look_up(result: Any, path: str | list[str]) -> Any:
    """Follow a path such as "summary.de.best" through attributes, keys, and the rows and columns of tables."""
    value = result
    for step in path.split(".") if isinstance(path, str) else path:
        key: Any = int(step) if step.isdecimal() else step
        if value is None:
            return None
        if isinstance(value, pd.DataFrame | pd.Series) and key in value.index:
            value = value.loc[key]
        elif (isinstance(value, dict | pd.DataFrame) and key in value) or (
            isinstance(value, list | np.ndarray) and key in range(len(value))
        ):
            value = value[key]
        elif isinstance(value, dict | pd.DataFrame | list) and not len(value):
            return None  # as in an infeasible result
        elif step in _METHODS and hasattr(value, step):
            value = getattr(value, step)()
        elif not step.startswith("_") and not callable(getattr(value, step, len)):
            value = getattr(value, step)
        else:
            raise InputError(f"there is no '{step}' in the path {path}")
    return value


def _row(figure: PublishedFigure, results: dict[str, Any], reasons: dict[str, str]) -> list[Any]:
    published: Any = figure.value
    difference = None
    try:
        computed = None if figure.experiment is None else look_up(results[figure.experiment], figure.at)
    except InputError as error:
        return [figure.name, figure.source, str(published), None, None, "cannot be checked", str(error)]
    if isinstance(published, list) and isinstance(computed, list):  # the buses of a ranking, as a set
        computed = computed[: len(published)]
        agrees = set(computed) == set(published)
    elif isinstance(computed, Real) and not isinstance(computed, bool) and np.isfinite(float(computed)):
        computed = float(computed)
        difference = computed - published if isinstance(published, float) else None
        agrees = difference is not None and abs(difference) <= figure.tolerance + 1e-12
    else:
        computed = (
            {True: "yes", False: "no"}[computed]
            if isinstance(computed, bool)
            else computed
            if isinstance(computed, str)
            else None
        )
        agrees = computed == published
    verdict, reason = (
        ("cannot be checked", figure.missing)
        if figure.missing
        else ("reproduced", "")
        if agrees
        else ("differs", figure.why)
    )
    published, computed = (
        ", ".join(map(str, value)) if isinstance(value, list) else value for value in (published, computed)
    )
    return [figure.name, figure.source, published, computed, difference, verdict, reasons.get(reason, reason)]


def judged(published: PublishedFile | None, results: dict[str, Any]) -> pd.DataFrame:
    rows = [] if published is None else [_row(figure, results, published.reasons) for figure in published.figure]
    return pd.DataFrame(rows, columns=COLUMNS, dtype=object).astype({"difference": float})
