import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.jobs import machine
from app.jobs.maintenance import MissedBeats


@given(st.integers(1, 16), st.lists(st.integers(0, 20), min_size=1, max_size=16))
def test_running_solves_fill_the_cores_and_do_not_oversubscribe_them(cores, asked):
    slots = machine.slots(cores, len(asked))
    for slot, threads in zip(slots, asked, strict=True):
        slot.ask(threads)
    granted = {slot.number: slot.granted() for slot in slots if slot.is_busy}
    assert all(1 <= threads <= asked[number] for number, threads in granted.items())
    assert sum(granted.values()) == max(min(cores, sum(asked)), len(granted))


@pytest.mark.parametrize(
    ("files", "limited"),
    [
        ({"cpu.max": "150000 100000", "memory.max": "1000"}, True),
        (
            {
                "cpu/cpu.cfs_quota_us": "50000",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "1000",
            },
            True,
        ),
        ({"cpu.max": "max 100000", "memory.max": "max"}, False),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, False),
    ],
)
def test_a_containers_limits_are_the_machines_size(tmp_path, monkeypatch, files, limited):
    monkeypatch.setattr(machine, "_CONTROL_GROUP", tmp_path)
    whole = machine.usable_cores(), machine.usable_memory()
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    assert (machine.usable_cores(), machine.usable_memory()) == ((1, 1000) if limited else whole)


def test_silence_counts_the_ticks_since_a_solvers_last_beat():
    missed = MissedBeats()
    ticks = [missed.tick({"steady": beat, "stalled": min(beat, 1)}) for beat in range(4)]
    assert [(tick["steady"], tick["stalled"]) for tick in ticks] == [(0, 0), (0, 0), (0, 1), (0, 2)]
    assert missed.tick({"new": 7}) == {"new": 0}
