"""Run the solver and its peers back to back, check every answer, and print Markdown tables.

python -m benchmarks.speed DATA [--tap-b BINARY] [--release CHECKOUT] [--sections free limits ...] [--networks NAME ...]
"""

import argparse
from importlib.util import find_spec
from pathlib import Path

from benchmarks.speed.bench import Bench
from benchmarks.speed.sections import SECTIONS
from solvers.warm_up import warm_up

NETWORKS = ["SiouxFalls", "Anaheim", "Barcelona", "Winnipeg", "Chicago-Sketch", "Berlin-Center", "Austin"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder with tntp/ and capacities/")
    parser.add_argument("--tap-b", type=Path, help="a serial tap-b binary")
    parser.add_argument("--release", type=Path, help="a checkout of an earlier release, with its own .venv")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--networks", nargs="+", default=NETWORKS)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--peer-limit", type=float, default=200, help="seconds after which tap-b is told to stop")
    options = parser.parse_args()

    warm_up()
    bench = Bench(
        options.data.resolve(), options.networks, options.repeats, options.tap_b, options.peer_limit, options.release
    )
    for name in options.sections:
        print(f"\n## {name}: {SECTIONS[name].__doc__}\n")
        if name == "aequilibrae" and not find_spec("aequilibrae"):
            print("Not installed: pip install '.[peers]'")
            continue
        for number, row in enumerate(SECTIONS[name](bench)):
            if not number:
                print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
            print(f"| {' | '.join(row.values())} |", flush=True)


main()
