"""tap-b, run as its users run it: one process from TNTP files to a file of link flows."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.speed.answers import Answer
from benchmarks.speed.process import measure
from networks import Network

# A run that takes longer than this is not repeated.
LONG_SECONDS = 20


def run(binary: Path, source: Path, network: Network, gap: float, time_limit: float, repeats: int) -> Answer:
    """`source` is the folder of the network's TNTP files."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        weights = f"<TOLL FACTOR> {network.toll_weight}\n<DISTANCE FACTOR> {network.distance_weight}\n"
        (folder / "net").write_text(weights + next(source.glob("*_net.tntp")).read_text())
        (folder / "trips").write_text(next(source.glob("*_trips.tntp")).read_text())
        options = {"NETWORK FILE": "net", "TRIPS FILE": "trips", "FILE PATH": "./", "FLOWS FILE": "flows"}
        limits = {"CONVERGENCE GAP": gap, "MAX RUN TIME": time_limit}
        (folder / "options").write_text("".join(f"<{tag}> {value}\n" for tag, value in (options | limits).items()))
        usages = [measure([str(binary.resolve()), "options"], folder)]
        while len(usages) < repeats and usages[0].seconds < LONG_SECONDS:
            usages.append(measure([str(binary.resolve()), "options"], folder))
        lines = (folder / "flows").read_text().splitlines()
    flow = np.array([line.split()[1] for line in lines if line.startswith("(")], float)
    return Answer([usage.seconds for usage in usages], usages[0].megabytes, flow, np.zeros(len(flow)))
