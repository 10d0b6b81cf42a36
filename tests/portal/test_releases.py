"""Programs written against a release keep working. What it stored is opened in tests/processes."""

import json
from copy import deepcopy
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db.migrations import CreateModel, RunPython, RunSQL
from django.db.migrations.loader import MigrationLoader
from drf_spectacular.validation import validate_schema

from portal.rulebook.loader import load
from tests import replies, surface
from tests.compatibility import breaks
from tests.released import RELEASES

EACH_RELEASE = pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)
# At real size these hold hundreds of thousands of rows, or far more.
LARGE = {
    "trades": {"execution", "exercise", "series"},
    "casework": {"event", "seal", "notice", "mail", "deadline", "task", "document"},
    "billing": {"charge", "entry", "allocation"},
    "assignments": {"appointment"},
    "obligations": {"summary"},
    "webhooks": {"delivery"},
    "api": {"reply"},
}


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


@EACH_RELEASE
def test_a_releases_rulebook_still_loads(release):
    assert load(str(release / "harbor.toml")).lineage[-1] == "harbor"


def surface_of(release):
    return json.loads((release / "surface.json").read_text())


@EACH_RELEASE
def test_its_addresses_commands_settings_tasks_and_python_names_remain_and_its_migrations_are_untouched(release):
    was = surface_of(release)
    assert sorted(set(was["names"]) - set(surface.names())) == []
    assert [fault for each in was["signatures"].items() for fault in surface.signature_breaks(*each)] == []
    assert was["migrations"].items() <= surface.migrations().items()


def test_a_changed_signature_is_found():
    def breaks_of(*parameters, name="portal.rulebook.base:plural"):
        return list(surface.signature_breaks(name, [[each, "POSITIONAL_OR_KEYWORD", False] for each in parameters]))

    assert breaks_of("count", "noun") == []
    assert breaks_of("count") == ["portal.rulebook.base:plural now needs noun"]
    assert breaks_of("noun", "count") == ["portal.rulebook.base:plural takes its arguments in another order"]
    assert breaks_of(name="portal.rulebook.base:singular") == ["portal.rulebook.base:singular is gone"]


def test_a_lost_field_value_or_row_of_a_reply_is_found_and_additions_are_not():
    was = {"id": {"$varies": "str"}, "fee": "1.50", "paid": False, "rows": [1], "actions": [{"name": "pay"}]}
    same = was | {"id": "another", "more": 1, "actions": [{"name": "dispute"}, {"name": "pay", "hint": ""}]}
    assert list(replies.losses(was, same)) == []
    assert list(replies.losses(was, {"id": 7, "fee": "1.5", "paid": 0, "actions": []})) == [
        ".id has another type",
        ".fee was '1.50' and is '1.5'",
        ".paid was False and is 0",
        ".rows is gone",
        ".actions had 1 items and has 0",
    ]


@EACH_RELEASE
def test_its_recorded_replies_cover_every_address_that_can_be_read(release):
    calls = [each for file in release.glob("*.replies.json.xz") for each in replies.read(file)["calls"]]
    no_rows = {"/api/v1/zones/{id}/", "/api/v1/quoting-limits/{id}/"}  # none of the recorded rulebooks has these
    read = {replies.template_of(each["call"][1]) for each in calls if each["call"][2] is None}
    assert {path for path, methods in schema_of(release)["paths"].items() if "get" in methods} - read <= no_rows


@pytest.mark.pages
def test_the_models_need_no_migration(db, settings):
    settings.MIGRATION_MODULES = {}
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)


def test_the_docs_give_the_cost_of_each_later_migration_of_a_large_table(settings):
    def is_costly(app, step):
        model = getattr(step, "model_name", None) or getattr(step, "name", "")
        return isinstance(step, RunPython | RunSQL) or (
            not isinstance(step, CreateModel) and model.lower() in LARGE.get(app, ())
        )

    assert all(apps.get_model(app, name) for app, names in LARGE.items() for name in names)
    settings.MIGRATION_MODULES = {}
    released = {tuple(Path(file).with_suffix("").parts[-3::2]) for file in surface_of(RELEASES[0])["migrations"]}
    costly = [
        f"`{app}.{name}`"
        for (app, name), each in MigrationLoader(None).disk_migrations.items()
        if each.__module__.startswith(surface.PACKAGES)
        and (app, name) not in released
        and any(is_costly(app, step) for step in each.operations)
    ]
    docs = (surface.CHECKOUT / "docs/operations.md").read_text()
    assert [each for each in costly if f"| {each} |" not in docs] == []
