"""A PostgreSQL server in a temporary folder, which may be stopped and started."""

import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Self


def control_program() -> str | Path | None:
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True)
    return shutil.which("pg_ctl") or next(iter(installed), None)


class OwnPostgres:
    """It asks no password of the network that its address is on."""

    def __init__(self, port: int, address: str = "127.0.0.1") -> None:
        self.url = f"postgresql://postgres@{address}:{port}/postgres"
        self._options = f"-p {port} -c listen_addresses={address} -c unix_socket_directories= -c fsync=off"
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root

    def __enter__(self) -> Self:
        self._folder = tempfile.mkdtemp()
        if self._user:
            shutil.chown(self._folder, self._user)
        self._pg_ctl("init", "-o", "--auth=trust --username=postgres --encoding=UTF8 --locale=C --no-sync")
        Path(self._folder, "data", "pg_hba.conf").write_text("host all all samenet trust\n")
        self.start()
        return self

    def start(self) -> None:
        self._pg_ctl("start", "-o", self._options, "-l", "log")

    def crash(self) -> None:
        self._pg_ctl("stop", "-m", "immediate")

    def __exit__(self, *_: object) -> None:
        with suppress(subprocess.CalledProcessError):
            self.crash()
        shutil.rmtree(self._folder)

    def _pg_ctl(self, *arguments: str) -> None:
        command = [control_program() or "pg_ctl", "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL, timeout=120)
