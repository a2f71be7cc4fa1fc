"""The default method against the descent method with its printed parameters, on the twenty-node network."""

from statistics import median
from time import process_time

from benchmarks.papers.traffic import PRINTED_PARAMETERS
from networks import Network
from networks.examples import example
from solvers import Settings, solve

TOLERANCE, TARGET = 1e-8, 20
DEFAULT = Settings(tolerance=TOLERANCE)
PRINTED = Settings(method="descent-lqp-adm", parameters=PRINTED_PARAMETERS, tolerance=TOLERANCE)


def compare(quick: bool) -> tuple[str, bool]:
    """The table, and whether the target is met."""
    lines = [
        "## Time to a certificate of 1e-8\n",
        f"Median processor time of `solve`, from arrays to the certificate. The target is a ratio of {TARGET}.\n",
        "| Network | lqp-adm, ms | descent-lqp-adm as printed, ms | Ratio |\n|---|---|---|---|",
    ]
    ratios = []
    for name in ("twenty-node-30", "twenty-node-40"):
        network = example(name)
        _seconds(network, DEFAULT)  # compiles or loads the kernels
        rounds = [(_seconds(network, DEFAULT, 20), _seconds(network, PRINTED)) for _ in range(1 if quick else 5)]
        default, printed = map(median, zip(*rounds, strict=True))
        ratios.append(printed / default)
        lines.append(f"| {name} | {1e3 * default:.1f} | {1e3 * printed:.0f} | {ratios[-1]:.0f} |")
    return "\n".join(lines) + "\n", min(ratios) >= TARGET


def _seconds(network: Network, settings: Settings, repeats: int = 1) -> float:
    began = process_time()
    for _ in range(repeats):
        if (solution := solve(network, settings)).status != "converged":
            raise RuntimeError(f"{settings.method} on {network.name}: {solution.message}")
    return (process_time() - began) / repeats
