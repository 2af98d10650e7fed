"""Find an algorithm by name, file or object, with its settings checked."""

import inspect
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from olsopt.heuristics import steering
from olsopt.heuristics.handlers import POINT_BY_POINT
from olsopt.heuristics.protocol import Box
from olsopt.support.errors import IgnoredSetting, InputError, unknown_name
from olsopt.support.fingerprints import fingerprint
from olsopt.support.options import defaults, validated
from olsopt.support.usercode import SourceFile

SINGLE_OBJECTIVE = (
    *("de", "sade", "epsde", "pso", "capso", "ga", "dfp", "sfla", "ga_pso", "acor"),
    *("cmaes", "lshade", "slsqp", "random"),
)
MULTI_OBJECTIVE = ("dmopso", "nsga2")


@dataclass(frozen=True)
class Algorithm:
    """`origin` is a built-in name, a file's text or a function, so that it can be sent to a worker."""

    name: str
    origin: str | SourceFile | Callable[..., Any]
    given: Mapping[str, Any]

    def _module(self) -> ModuleType | None:
        if isinstance(self.origin, str):
            return import_module(f"olsopt.heuristics.algorithms.{self.origin}")
        return self.origin.module if isinstance(self.origin, SourceFile) else None

    @property
    def function(self) -> Callable[..., Any]:
        function = self.origin if callable(self.origin) else getattr(self._module(), "search", None)
        if not callable(function):
            raise InputError(f"the algorithm {self.name} must define search(run)")
        return function

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self._module() or self.function) or "").partition("\n")[0]

    @property
    def is_multi_objective(self) -> bool:
        return bool(getattr(self._module() or self.function, "MULTI_OBJECTIVE", False))

    @property
    def advances_together(self) -> bool:
        """Whether it can be given a `Cohort`."""
        is_written_so = isinstance(self.origin, str) and getattr(self._module(), "ADVANCES_TOGETHER", False)
        return is_written_so and self.checked_settings()[1]["constraints"] in POINT_BY_POINT

    def _checked_given(self) -> tuple[dict[str, Any], dict[str, Any]]:
        own, common = defaults(self.function), defaults(steering.for_any)
        spelling = {name.lower(): name for name in [*common, *own]}
        given = {name if name in own else spelling.get(name.lower(), name): v for name, v in self.given.items()}
        for_search = {name: given.pop(name) for name in list(given) if name in common and name not in own}
        for_search = {name: value for name, value in for_search.items() if value is not None}  # as a report has it
        kind = f"{self.name.partition(':')[0]} setting"
        return validated(self.function, given, kind), validated(steering.for_any, for_search, kind)

    def checked_settings(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Those for the algorithm, and those for its `Search`, with the defaults filled in."""
        (own, for_search), common = self._checked_given(), defaults(steering.for_any)
        common["constraints"] = getattr(self._module(), "CONSTRAINTS", common["constraints"])
        return defaults(self.function) | own, common | for_search

    def _uses(self, seen: Collection[str] | None) -> Collection[str]:
        """A built-in algorithm declares what it uses of its `Search`. A user's shows it only as it runs."""
        if isinstance(self.origin, str):
            return getattr(self._module(), "USES", steering.USUAL_USES)
        return (*steering.USUAL_USES, "penalty") if seen is None else seen

    def settings_in_effect(self, box: Box | None = None, seen: Collection[str] | None = None) -> dict[str, Any]:
        """None for one that makes no difference, on this box and to runs in which these uses were `seen`."""
        (own, common), module = self.checked_settings(), self._module() if isinstance(self.origin, str) else None
        own |= {name: min(own[name], most(own)) for name, most in getattr(module, "CEILINGS", {}).items()}
        if box is not None and box.is_binary.size and box.is_binary.all():
            own |= dict.fromkeys(getattr(module, "FOR_CONTINUOUS", ()))
        acting = steering.in_effect(common, self._uses(seen))
        return own | {name: value for name, value in acting.items() if name not in own}

    @property
    def settings(self) -> dict[str, Any]:
        return self.settings_in_effect()

    @property
    def ignored(self) -> list[str]:
        acting = steering.in_effect(self.checked_settings()[1], self._uses(None))
        return [name for name, value in acting.items() if value is None]

    def require_effect(self, box: Box | None = None, seen: Collection[str] | None = None) -> None:
        """Refuse a given setting that is not in effect."""
        (own, for_search), acting = self._checked_given(), self.settings_in_effect(box, seen)
        for name, value in ((own if isinstance(self.origin, str) else {}) | for_search).items():
            if acting[name] == value:
                continue
            if name in for_search:
                cause = steering.why_ignored(name, self._uses(seen))
            else:
                cause = "every control is on/off" if acting[name] is None else f"at most {acting[name]} can act here"
            raise IgnoredSetting(f"{self.name.partition(':')[0]} ignores the setting {name}: {cause}")

    @property
    def fingerprint(self) -> str:
        """Changes with the settings, and with a user's code and all that it holds."""
        return fingerprint((self.origin, self.function, self.checked_settings()))

    def blamed(self) -> AbstractContextManager[None]:
        return self.origin.blamed() if isinstance(self.origin, SourceFile) else nullcontext()


def algorithm(source: Any, /, *, name: str | None = None, **settings: Any) -> Algorithm:
    """An algorithm from "de", "de:strategy=rand/1:F=0.6", "mine.py", a function, or an object with `search`."""
    suffix = "".join(f":{key}={value}" for key, value in settings.items())
    if isinstance(source, Algorithm):
        found = replace(source, name=name or source.name + suffix, given={**source.given, **settings})
    elif isinstance(source, str | Path):
        head, *pairs = re.split(r":(?![\\/])", str(source).strip())
        for pair in pairs:
            if "=" not in pair:
                raise InputError(f"cannot read '{pair}' in '{source}': write settings as de:F=0.6:CR=0.9")
        given = dict(pair.split("=", 1) for pair in pairs) | settings
        label = ":".join([Path(head).stem if head.endswith(".py") else head, *pairs]) + suffix
        if not head.endswith(".py") and head not in (*SINGLE_OBJECTIVE, *MULTI_OBJECTIVE):
            raise unknown_name("algorithm", head, (*SINGLE_OBJECTIVE, *MULTI_OBJECTIVE), "your own .py file")
        found = Algorithm(name or label, SourceFile.read(head) if head.endswith(".py") else head, given)
    elif callable(function := getattr(source, "search", source)):
        label = getattr(source, "name", None) or getattr(source, "__name__", type(source).__name__)
        found = Algorithm(name or f"{label}{suffix}", function, settings)
    else:
        raise InputError(f"{source!r} is no algorithm: give a name, a .py file or a function search(run)")
    with found.blamed():
        found.require_effect()
    return found


def algorithms(sources: Any, *, multi_objective: bool = False) -> list[Algorithm]:
    """A list of them, or their names joined by commas. "all" stands for every built-in one."""
    if isinstance(sources, str):
        sources = [part.strip() for part in sources.split(",") if part.strip()]
    elif not isinstance(sources, Iterable):
        sources = [sources]
    every = MULTI_OBJECTIVE if multi_objective else SINGLE_OBJECTIVE
    found = [algorithm(item) for source in sources for item in (every if source == "all" else [source])]
    for number, entry in enumerate(found):
        if entry.name in [other.name for other in found[:number]]:
            raise InputError(f"the algorithm '{entry.name}' is listed twice")
        if entry.is_multi_objective and not multi_objective:
            raise InputError(f"{entry.name} searches for a front: use it with pareto")
        if multi_objective and not entry.is_multi_objective and entry.origin != "random":
            raise InputError(f"{entry.name} has one objective: for a front use {', '.join(every)} or random")
    return found
