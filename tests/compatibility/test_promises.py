"""Programs written against an earlier version keep working."""

import json

from tests.compatibility import promised

RECORD = "an addition is guarded only once it is recorded: run `python -m tests.compatibility.promised`"


def test_the_openapi_document_has_lost_nothing():
    assert promised.openapi_losses() == []


def test_the_python_api_the_flags_and_the_environment_have_lost_nothing():
    assert promised.name_losses() == []


def test_every_addition_is_recorded():
    assert promised.current_names() == promised.NAMES.read_text("utf-8").splitlines(), RECORD
    assert promised.current_openapi() == json.loads(promised.OPENAPI.read_text("utf-8")), RECORD
