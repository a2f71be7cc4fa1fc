"""The base solve, through whose equilibrium a fixed trip table is made elastic."""

from networks import Fault, InvalidNetwork, Network
from networks.arrays import Floats
from solvers.methods import Settings, solve

# They do not follow the settings of any later run, so the same files always give the same demand curves.
BASE_SETTINGS = Settings(method="lqp-adm", principle="user-equilibrium", tolerance=1e-6)


def base_costs(network: Network, threads: int = 1) -> Floats:
    """[pair]: its cost at the base equilibrium, for `import_network`. Raises `InvalidNetwork` if there is none."""
    base = solve(network, BASE_SETTINGS.model_copy(update={"threads": threads}))
    check_base(base.status, base.message)
    assert base.assignment is not None
    return base.assignment.pair_cost


def check_base(status: str, message: str) -> None:
    if status != "converged":
        raise InvalidNetwork([Fault(f"the base equilibrium ended as {status}. {message}")])
