"""Each folder in tests/releases holds what one release made. Its backup is restored in tests/processes."""

import json
from copy import deepcopy
from pathlib import Path

import pytest
from django.core.management import call_command
from drf_spectacular.validation import validate_schema

from portal.rulebook.loader import load
from tests.compatibility import breaks

RELEASES = sorted((Path(__file__).parents[1] / "releases").iterdir())


def schema_of(release):
    return json.loads((release / "openapi.json").read_text())


@pytest.mark.pages
def test_the_schema_is_valid_documents_errors_and_breaks_no_release(db, tmp_path):
    call_command("spectacular", "--fail-on-warn", "--format=openapi-json", f"--file={tmp_path / 'openapi.json'}")
    validate_schema(schema := schema_of(tmp_path))
    assert {"200", "400", "403", "409"} <= schema["paths"]["/api/v1/applications/{id}/approve/"]["post"][
        "responses"
    ].keys()
    suspend = schema["paths"]["/api/v1/firms/{id}/suspend/"]["post"]
    assert "schemas/Measure" in str(suspend["responses"]["200"])
    assert [fault for release in RELEASES for fault in breaks(schema_of(release), schema)] == []


def test_breaking_changes_are_found_and_additions_are_not():
    old = schema_of(RELEASES[0])
    old["paths"] = {path: old["paths"][path] for path in ("/api/v1/people/", "/api/v1/me/")}
    new = deepcopy(old)
    del new["paths"]["/api/v1/me/"]
    person = new["components"]["schemas"]["Person"]["properties"]
    person["nickname"], person["first_name"]["type"] = person.pop("last_name"), "integer"
    new["paths"]["/api/v1/people/"]["post"]["requestBody"]["content"]["application/json"]["schema"]["required"] = [
        "email"
    ]
    assert sorted(each for each in breaks(old, new) if "200" not in each) == [
        "GET /api/v1/me/ is gone or renamed",
        "POST /api/v1/people/ 201.first_name has another type",
        "POST /api/v1/people/ 201.last_name is gone",
        "POST /api/v1/people/ application/json.email is now required",
    ]


@pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)
def test_a_releases_rulebook_still_loads(release):
    assert load(str(release / "harbor.toml")).lineage[-1] == "harbor"
