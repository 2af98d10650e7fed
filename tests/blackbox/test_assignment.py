import numpy as np
from hypothesis import given
from scipy.optimize import linear_sum_assignment

from olsopt.blackbox.assignment import cheapest_assignment
from tests.networks import SEEDS


@given(SEEDS)
def test_the_cost_is_that_of_scipys_dense_solver(seed):
    rng, missing = np.random.default_rng(seed), 1e6
    dense = np.where(rng.random((15, 15)) < 0.25, rng.integers(-20, 20, (15, 15)), missing)
    least = dense[linear_sum_assignment(dense)].sum()
    found = cheapest_assignment([{k: cost for k, cost in enumerate(row) if cost < missing} for row in dense])
    if least > missing / 2:
        assert found is None
    else:
        assert sorted(found) == list(range(15))
        assert dense[range(15), found].sum() == least
