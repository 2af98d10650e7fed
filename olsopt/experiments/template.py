"""One translation for all the scenarios that differ from it in parameters alone."""

from dataclasses import dataclass

import numpy as np

from olsopt.experiments.scenarios import Scenario
from olsopt.grid.network import Network
from olsopt.grid.topology import starting_voltages
from olsopt.modeling.loads import by_bus
from olsopt.modeling.problem import Problem
from olsopt.modeling.recipe import Recipe
from olsopt.symbolic.program import Label, Program
from olsopt.symbolic.translate import translate


@dataclass(frozen=True, eq=False)
class Template:
    grid: Network
    problem: Problem
    program: Program

    @classmethod
    def of(cls, recipe: Recipe, grid: Network) -> "Template | None":
        """None unless it is min_shed's own text, of which we know that it only hands the network to the blocks.

        Any other builder may compute with the loads or the branches, so it must run for each scenario.
        """
        is_min_shed = recipe.source.text == Recipe.of("min_shed", {}).source.text
        if not is_min_shed or recipe.options.get("tau") is not None or recipe.options.get("margin") is not None:
            return None
        problem = recipe.build(grid)
        return cls(grid, problem, translate(problem))

    def program_for(self, scenario: Scenario, grid: Network) -> Program | None:
        """What a new build on the scenario's `grid` would give Ipopt. None if more than parameters differ."""
        base = self.grid
        fits = (
            not (scenario.options or scenario.network or scenario.generation != 1)
            and all(outage.startswith("branch:") for outage in scenario.outages)
            and np.array_equal(grid.bus.pd > 0, base.bus.pd > 0)
            and np.array_equal(grid.topology.island_of, base.topology.island_of)
            and np.array_equal(starting_voltages(grid, grid.topology), starting_voltages(base, base.topology))
        )
        if not fits:
            return None
        columns = {
            "pd": by_bus(grid, grid.bus.pd / grid.base_mva),
            "qd": by_bus(grid, grid.bus.qd / grid.base_mva),
            "closed": dict(enumerate(grid.topology.branch_on.tolist(), 1)),
        }
        return self.program.with_parameters(
            {Label(name, key): value for name, column in columns.items() for key, value in column.items()}
        )
