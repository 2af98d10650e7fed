"""Load a model file, by name or path, and build its problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from olsopt.grid.network import Network, require_network
from olsopt.modeling.loads import on_off_loads
from olsopt.modeling.problem import Problem
from olsopt.modeling.seal import is_sealed, opened
from olsopt.support.bundled import bundled, bundled_names
from olsopt.support.collector import collector_paused
from olsopt.support.errors import InputError, unknown_name
from olsopt.support.options import defaults, validated
from olsopt.support.usercode import SourceFile


@dataclass(frozen=True)
class Recipe:
    """A model file and its options: all that a worker needs to build the problem on any network."""

    name: str
    source: SourceFile
    options: dict[str, Any]
    discrete: bool = False

    @classmethod
    def of(cls, model: str | Path, options: Mapping[str, Any]) -> "Recipe":
        path = _locate(model)
        return cls(path.stem, SourceFile.read(path), {}).with_options(options)

    def with_options(self, options: Mapping[str, Any]) -> "Recipe":
        source = self.source
        builder, given = _builder(source), self.given_options | dict(options)
        discrete = False
        if "discrete" in given and "discrete" not in defaults(builder):
            discrete = validated(_any_model, {"discrete": given.pop("discrete")}, "option")["discrete"]
        with source.blamed():
            return Recipe(self.name, source, validated(builder, given, f"{self.name} option"), discrete)

    @property
    def given_options(self) -> dict[str, Any]:
        return self.options | ({"discrete": True} if self.discrete else {})

    @property
    def default_options(self) -> dict[str, Any]:
        return defaults(_builder(self.source))

    @property
    def summary(self) -> str:
        return (self.source.module.__doc__ or "").partition("\n")[0]

    def build(self, grid: Network) -> Problem:
        with self.source.blamed(), collector_paused():
            problem = _builder(self.source)(grid if is_sealed(grid) else opened(grid), **self.options)
        if not isinstance(problem, Problem):
            found = type(problem).__name__
            raise InputError(f"{self.source.path}: build must return an olsopt.Problem, not {found}")
        if self.discrete:
            on_off_loads(problem.model)
        problem._recipe, problem._built_findings = self, dict(problem.findings)
        problem._built_on = opened(grid) if is_sealed(grid) else grid
        return problem


def build(model: str | Path, grid: Network, /, **options: Any) -> Problem:
    """Build a model on a network.

    Args:
        model: The name of a bundled model (see docs/models/README.md), or the path of a .py file.
        options: The model's own options. Any model also takes `discrete=True`, which makes each load on/off.
    """
    require_network(grid)
    return Recipe.of(model, options).build(grid)


def _any_model(grid: Network, discrete: bool = False) -> None:
    """The options that the loader itself gives to every model."""


def _locate(model: str | Path) -> Path:
    names = bundled_names("models", ".py")
    if model in names:
        return bundled("models") / f"{model}.py"
    if str(model).endswith(".py"):
        return Path(model)
    raise unknown_name("model", model, names, own="your own .py file")


def _builder(source: SourceFile) -> Callable[..., Any]:
    builder = getattr(source.module, "build", None)
    if not callable(builder):
        raise InputError(f"{source.path} must define build(grid, **options)")
    return builder
