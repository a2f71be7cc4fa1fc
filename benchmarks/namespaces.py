"""Several hosts on one Linux machine: network namespaces on a switch, with links that can be cut. It needs root."""

import os
import subprocess
import sys
from contextlib import ExitStack

SWITCH_ADDRESS = "10.77.0.1"
_OUTER_NETWORK = "WARDROP_BENCHMARK_OUTER_NETWORK"


def leave_the_machines_network() -> None:
    """Start this program again in a namespace of its own, so that the switch is out of everyone else's sight."""
    present = str(os.stat("/proc/self/ns/net").st_ino)  # noqa: PTH116
    if os.environ.setdefault(_OUTER_NETWORK, present) == present:
        os.execvp("unshare", ["unshare", "--net", sys.executable, *sys.orig_argv[1:]])


class Hosts(ExitStack):
    """This process is on the switch, at `SWITCH_ADDRESS`."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._names = [f"wardrop-{os.getpid()}-{host}" for host in range(count)]
        with ExitStack() as made:
            _ip("link set lo up", "link add switch type bridge", "link set switch up")
            _ip(f"address add {SWITCH_ADDRESS}/24 dev switch")
            for host, name in enumerate(self._names):
                _ip(f"netns add {name}")
                made.callback(_ip, f"netns delete {name}")
                _ip(f"link add port{host} type veth peer name eth0 netns {name}", f"link set port{host} up")
                inside = ("link set lo up", f"address add 10.77.0.{host + 2}/24 dev eth0", "link set eth0 up")
                _ip(*(f"-netns {name} {step}" for step in inside))
                self.mend(host)
            self.push(made.pop_all())

    def on(self, host: int) -> list[str]:
        """What to put before a command."""
        return ["ip", "netns", "exec", self._names[host]]

    def cut(self, host: int) -> None:
        """Packets vanish, and neither end is told."""
        _ip(f"link set port{host} nomaster")

    def mend(self, host: int) -> None:
        _ip(f"link set port{host} master switch")


def _ip(*steps: str) -> None:
    for step in steps:
        subprocess.run(["ip", *step.split()], check=True)
