"""The commands, environment and health checks of `Dockerfile` and `docker-compose.yml`, run as plain processes.

The image is stood in for by the wheel, its network by loopback, and the `database` service by the tests' PostgreSQL.
"""

import json
import os
import re
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import make_url

from app.config import Config
from networks.examples import example_definition
from tests.support.service import PATIENCE_SECONDS, Command, empty_database, free_port, solved

CHECKOUT = Path(__file__).parents[2]
DOCKERFILE = (CHECKOUT / "Dockerfile").read_text().replace("\\\n", " ")
COMPOSE = (CHECKOUT / "docker-compose.yml").read_text()
SECRETS = {"POSTGRES_PASSWORD": "p@ss/word", "WARDROP_API_KEYS": "compose-key"}


def instruction(name):
    """The words of the Dockerfile's last such instruction in its list form."""
    return json.loads(re.findall(rf"^{name} .*?(\[.*\])$", DOCKERFILE, re.MULTILINE)[-1])


def services(variables):
    def value(match):
        name, operator, text = match.groups()
        return variables[name] if operator == "?" else variables.get(name, text)

    return yaml.safe_load(re.sub(r"\$\{(\w+):([-?])(.*?)\}", value, COMPOSE))["services"]


class Container:
    def __init__(self, programs, folder, service, database_url=None):
        self.programs, self.folder, self.port = programs, folder, free_port()
        folder.mkdir()
        self.environment = {name: text or "" for name, text in service["environment"].items()}
        if database_url:
            self.environment["WARDROP_DATABASE_URL"] = self._moved(database_url)
        self.command = instruction("ENTRYPOINT") + service.get("command", instruction("CMD"))
        self.check = service["healthcheck"]["test"][1:] if "healthcheck" in service else instruction("HEALTHCHECK")

    def _moved(self, database_url):
        own, real = make_url(self.environment["WARDROP_DATABASE_URL"]), make_url(database_url)
        return real.set(drivername=own.drivername).render_as_string(hide_password=False)

    def _here(self, words):
        arguments = (word.replace("0.0.0.0", "127.0.0.1").replace("8000", str(self.port)) for word in words[1:])
        return [self.programs / words[0], *arguments]

    def start(self):
        self.running = Command(None, program=self._here(self.command), cwd=self.folder, environment=self.environment)
        return self.running

    def is_healthy(self):
        check = subprocess.run(
            self._here(self.check), cwd=self.folder, env=os.environ | self.environment, capture_output=True
        )
        return check.returncode == 0

    def wait_until_healthy(self):
        while not self.is_healthy():  # until the test's own timeout
            assert self.running.process.poll() is None, self.running.log
            time.sleep(1)  # each check starts a Python


@pytest.mark.parametrize("secret", SECRETS)
def test_no_secret_has_a_default(secret):
    with pytest.raises(KeyError, match=secret):
        services({name: text for name, text in SECRETS.items() if name != secret})


def test_the_services_agree_on_the_database_and_set_only_real_settings():
    found = services(SECRETS)
    database = found.pop("database")
    for service in found.values():
        settings = service["environment"]
        url = make_url(settings["WARDROP_DATABASE_URL"])
        user = database["environment"]["POSTGRES_USER"]
        assert (url.host, url.username, url.database) == ("database", user, user)
        assert conninfo_to_dict(settings["WARDROP_DATABASE_URL"])["host"] == "database"  # as pg_dump reads it
        assert settings["PGPASSWORD"] == database["environment"]["POSTGRES_PASSWORD"]
        assert {name.removeprefix("WARDROP_").lower() for name in settings} - {*Config.model_fields} == {"pgpassword"}
    assert "ports" not in database


def test_the_image_alone_serves_from_sqlite(from_wheel, tmp_path):
    programs, _ = from_wheel
    subprocess.run([programs / "python", *instruction("RUN")[1:]], cwd=tmp_path, check=True)
    assert re.findall(r"^USER (\d+)$", DOCKERFILE, re.MULTILINE) == ["10001"]
    container = Container(programs, tmp_path / "data", {"environment": {"WARDROP_API_KEYS": "key"}})
    assert not container.is_healthy()
    with container.start():
        container.wait_until_healthy()
    assert (container.folder / "wardrop.db").is_file()


def test_the_composed_services_start_together_solve_and_stop(from_wheel, tmp_path):
    described = services(SECRETS)
    with empty_database("postgresql") as url, ExitStack() as stack:
        api, worker = (Container(from_wheel[0], tmp_path / name, described[name], url) for name in ("api", "worker"))
        for container in (api, worker):
            assert not container.is_healthy()
            stack.enter_context(container.start())
        for container in (api, worker):
            container.wait_until_healthy()
        client = stack.enter_context(
            httpx.Client(base_url=f"http://127.0.0.1:{api.port}", timeout=PATIENCE_SECONDS, trust_env=False)
        )
        assert client.get("/v1/runs").status_code == 401
        client.headers.update({"X-API-Key": SECRETS["WARDROP_API_KEYS"], "Host": "api"})
        assert solved(client, example_definition("braess"))["status"] == "converged"
        for container in (api, worker):
            container.running.process.terminate()
        assert [container.running.process.wait(30) for container in (api, worker)] == [0, 0]
    os.utime(worker.folder / worker.environment["WARDROP_ALIVE_FILE"], (0, 0))
    assert not worker.is_healthy()
