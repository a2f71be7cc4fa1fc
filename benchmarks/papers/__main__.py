"""Rerun the papers' experiments, check each answer and plot the convergence. Exits with 1 if a check fails."""

import argparse
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.papers import five_variable, quadratic, semidefinite, spatial_price, speed, traffic

EXPERIMENTS = {
    "traffic": traffic.rerun,
    "semidefinite": semidefinite.rerun,
    "five-variable": five_variable.rerun,
    "spatial-price": spatial_price.rerun,
    "quadratic": quadratic.rerun,
}
PARTS = [*EXPERIMENTS, "speed"]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="run these parts")
    parser.add_argument("--quick", action="store_true", help="only the smallest sizes")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/out/papers"), help="for the report and the plots")
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    tables, failed = [], []
    with threadpool_limits(1):
        for name in options.only:
            if name == "speed":
                table, passed = speed.compare(options.quick)
            else:
                experiment = EXPERIMENTS[name](options.quick)
                experiment.plot(options.out / f"{name}.png")
                table, passed = experiment.markdown(), all(map(experiment.passes, experiment.rows))
            print(table, flush=True)
            tables.append(table)
            if not passed:
                failed.append(name)
    (options.out / "report.md").write_text("\n".join(tables), encoding="utf-8")
    print(f"FAILED: {', '.join(failed)}" if failed else "Every check passed.", f"Report and plots: {options.out}")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
