import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import pytest

from networks import example, from_definition
from solvers import Settings, WarmStart, solve
from solvers.compiled import Threads
from solvers.traffic.sweeps import segments
from tests.support.awkward_networks import with_classes

ROOT = Path(__file__).parents[2]


def python(code, cwd):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", code], cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def as_bytes(solution):
    result = solution.assignment
    return [array.tobytes() for array in (result.paths.flow, result.paths.links, result.toll, result.pair_cost)]


@pytest.mark.parametrize(
    "network", [example("town"), from_definition(with_classes(1, nodes=40, extra_links=70, pairs=90))]
)
def test_threads_do_not_change_a_single_bit(network, monkeypatch):
    alone = solve(network, Settings(tolerance=1e-8))
    monkeypatch.setattr(Threads, "SMALLEST_RANGE", 50)
    monkeypatch.setattr(segments, "BATCH", 7)
    limits = iter([1, 3, 2] * 10_000)
    assert as_bytes(solve(network, Settings(tolerance=1e-8, threads=2))) == as_bytes(alone)
    assert as_bytes(solve(network, Settings(tolerance=1e-8, threads=3), thread_limit=limits.__next__)) == as_bytes(
        alone
    )


def solve_everything():
    """Run in a new process by the test below."""
    from tests.support.awkward_networks import FAMILIES

    Threads.SMALLEST_RANGE = 50
    for family in FAMILIES:
        network = from_definition(family(0))
        result = solve(network, Settings(threads=2)).assignment
        for array in (result.paths.start, result.paths.links, result.paths.flow, result.paths.pair, result.toll):
            array.flags.writeable = False
        solve(network, Settings(principle="system-optimum"), warm_start=WarmStart(network, result.paths, result.toll))
    town = example("town")
    assert solve(replace(town, links=replace(town.links, capacity=town.links.capacity / 100))).status == "infeasible"
    with patch("solvers.traffic.master.interior_point_work", return_value=0.0):
        assert solve(town).status == "converged"
    assert solve(example("braess"), Settings(method="descent-lqp-adm")).status == "converged"


def test_warming_up_compiles_everything_and_a_second_start_nothing():
    code = """
import sys
from numba.core import dispatcher, event
from solvers.warm_up import warm_up
from tests.solvers.test_compiled import solve_everything
with event.install_recorder("numba:compile") as compiled:
    warm_up()
    kernels = [k for name, m in sys.modules.items() if name.startswith("solvers") for k in vars(m).values()]
    loaded = lambda: sum(len(kernel.signatures) for kernel in kernels if isinstance(kernel, dispatcher.Dispatcher))
    before = loaded()
    solve_everything()
print(len(compiled.buffer), loaded() - before, before > 0)
"""
    python("from solvers.warm_up import warm_up; warm_up()", ROOT)
    assert python(code, ROOT) == "0 0 True"


RENAMED_PART = """
import inspect
from numba.core import caching
exec(inspect.getsource(caching.Cache).replace("self._cache_file", "self._file"), vars(caching))
exec(inspect.getsource(caching.FunctionCache), vars(caching))
"""


@pytest.mark.parametrize("numba_change", ["", RENAMED_PART], ids=["as-it-is", "with-other-private-parts"])
def test_the_cache_notices_a_change_in_a_callees_file(tmp_path, numba_change):
    header = "from solvers.compiled import kernel\n"
    (tmp_path / "outer.py").write_text(f"{header}from inner import inner\n@kernel\ndef outer():\n    return inner()\n")
    for value in (1, 22):
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef inner():\n    return {value}\n")
        assert python(f"{numba_change}from outer import outer; print(outer())", tmp_path) == str(value)
    assert any(tmp_path.rglob("outer*.nbi")) == (not numba_change)


KERNEL_ON_A_TUPLE = (
    "from solvers.compiled import kernel\nfrom {} import Pair\n@kernel\ndef first(pair):\n    return pair.a\n"
)
NUMBAS_OWN_CACHE = "import numba; kernel = numba.njit(cache=True)"
CALL = "from outer import first, Pair; print(first(Pair(a=1, b=2)), sum(first.stats.cache_hits.values()))"


def write_release(folder, module, fields):
    for old in folder.glob("*.py"):
        old.unlink()
    (folder / f"{module}.py").write_text(f"from collections import namedtuple\nPair = namedtuple('Pair', '{fields}')\n")
    (folder / "outer.py").write_text(KERNEL_ON_A_TUPLE.format(module))


def test_an_upgrade_in_place_survives_whatever_caches_it_finds(tmp_path):
    write_release(tmp_path, "old_name", "a b")
    outer = tmp_path / "outer.py"
    outer.write_text(outer.read_text().replace("from solvers.compiled import kernel", NUMBAS_OWN_CACHE))
    assert python(CALL, tmp_path) == "1 0"
    for fields in ("a b", "b a"):  # its module is renamed, and then its fields change places
        write_release(tmp_path, "new_name", fields)
        assert python(CALL, tmp_path) == "1 0"
    for file in tmp_path.rglob("*.nbi"):
        file.write_bytes(file.read_bytes()[:40])
    assert [python(CALL, tmp_path) for _ in range(2)] == ["1 0", "1 1"]
