"""The commands that analyse a network as it stands."""

from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

import olsopt
from olsopt.cli.options import Case, Output, QLimits
from olsopt.cli.output import deliver, print_json
from olsopt.support.errors import NotConverged


def _analyse(output: Output, work: Callable[[], Any], keys: str) -> None:
    try:
        deliver(output, lambda *_: work())
    except NotConverged as error:
        if output.json:
            mismatch = error.mismatch if error.mismatch < float("inf") else None
            print_json({"converged": False, "mismatch": mismatch, "message": str(error), **dict.fromkeys(keys.split())})
        raise


def pf(case: Case, *, q_limits: QLimits = False, output: Output) -> None:
    """Solve the power flow."""
    _analyse(
        output, lambda: olsopt.power_flow(case.network(), q_limits=q_limits), "losses_mw v_min_pu v_min_bus v_max_pu"
    )


def margin(
    case: Case,
    *,
    q_limits: QLimits = False,
    strict: Annotated[
        bool, Option("--strict", help="Never hold a Q limit on the wrong side of a setpoint, as MATPOWER may.")
    ] = False,
    slack_q_limits: Annotated[
        bool, Option("--slack-q-limits", help="Hold the slack to its Q limits as well, as MATPOWER's runcpf does.")
    ] = False,
    output: Output,
) -> None:
    """Find the loading margin and the PV curves."""
    rules = {"q_limits": q_limits, "strict": strict, "slack_q_limits": slack_q_limits}
    _analyse(output, lambda: olsopt.margin(case.network(), **rules), "lambda_max")


def rank(
    case: Case,
    *,
    by: Annotated[str, Option(help="schur, fvsi or margin.")] = "margin",
    q_limits: QLimits = False,
    output: Output,
) -> None:
    """Rank the buses by how much shedding there helps stability."""
    _analyse(output, lambda: olsopt.rank(case.network(), by, q_limits=q_limits), "ranking")
