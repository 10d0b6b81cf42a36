"""The API against its own OpenAPI schema, over the demo's data."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil
import pytest

from portal.demo.stage import sample_pdf
from tests.membership.test_journey import ANSWERS
from tests.races import wait_for
from tests.running import running

pytestmark = pytest.mark.contract
BIN = Path(sys.executable).parent
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def is_the_sender(process):
    with suppress(psutil.NoSuchProcess):
        return process.name().startswith("webhooks")
    return False


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("API_RATE", "100000/second")
        patch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
        patch.setenv("NO_PROXY", "127.0.0.1")
        # With no worker, a webhook to a made-up address is never sent.
        folder = tmp_path_factory.mktemp("contract") / "data"
        with running(folder, "--demo") as portal:
            parts = psutil.Process(portal.process.pid).children
            (sender,) = wait_for(lambda: [each for each in parts(recursive=True) if is_the_sender(each)])
            sender.suspend()
            (folder.parent / "schema.json").write_text(portal.fetch("/api/schema/?format=json")[1])
            yield portal
        with suppress(psutil.NoSuchProcess):
            sender.kill()


def test_a_generated_client_completes_an_application(portal, monkeypatch):
    home = portal.folder.parent
    generate = ["openapi-python-client", "generate", "--path=schema.json", "--meta=none", "--output-path=generated"]
    files = dict.fromkeys(("application/pdf", "application/zip", "text/calendar", "*/*"), "application/octet-stream")
    (home / "generator.json").write_text(
        json.dumps({"content_type_overrides": files})
    )  # it knows only one kind of file
    subprocess.run([*generate, "--config=generator.json", "--fail-on-warning"], cwd=home, check=True)
    monkeypatch.syspath_prepend(home)
    models, types = import_module("generated.models"), import_module("generated.types")
    client = import_module("generated").AuthenticatedClient(portal.url, token=portal.accounts["applicant"]["token"])

    def send(name, body=None, *path):
        operation = import_module(f"generated.api.applications.applications_{name}")
        shapes = [
            each for each in dir(models) if each.lower().startswith(f"applications{name}") and each.endswith("Body")
        ]
        given = {} if body is None else {"body": getattr(models, min(shapes, key=len)).from_dict(body)}
        reply = operation.sync_detailed(*path, client=client, **given)
        assert reply.status_code < 300, reply.content
        return reply.parsed

    send("withdraw", {"reason": "Starting afresh."}, send("list").results[0].id)
    own = send("create", {}).id
    draft = send("save", {**ANSWERS, "permits": {"cmm": 1}}, own).to_dict()["draft"]
    for kind in draft["documents_needed"]:
        file = types.File(sample_pdf(kind, kind).file, f"{kind}.pdf", "application/pdf")
        upload = import_module("generated.api.applications.applications_upload")
        assert (
            upload.sync_detailed(
                own, client=client, body=models.ApplicationsUploadBody(kind=kind, file=file)
            ).status_code
            == 200
        )
    send("sign", {"agreements": [each["key"] for each in draft["agreements"]], "name": "Zoe", "position": "CEO"}, own)
    assert send("submit", {"confirm": True}, own).state.value == "submitted"


@pytest.mark.parametrize("role", ["market_maker", "staff"])
def test_schemathesis_finds_no_server_error_and_no_undocumented_reply(portal, role):
    """Ids are guessed in vain, so each address is given one of the demo's."""
    home, token = portal.folder.parent, portal.accounts[role]["token"]
    schema = json.loads((home / "schema.json").read_text())
    for path, operations in schema["paths"].items():
        index = path.partition("{id}")[0]
        if index != path and index in schema["paths"]:
            status, body = portal.fetch(f"{index}?limit=20", token)
            ids = [each["id"] for each in json.loads(body).get("results", []) if "id" in each] if status == 200 else []
            for parameter in (each for own in operations.values() for each in own["parameters"]):
                if parameter["name"] == "id" and ids:
                    parameter["schema"]["enum"] = ids
    (home / f"{role}.json").write_text(json.dumps(schema))
    run = ["schemathesis", "run", f"{role}.json", f"--url={portal.url}", f"--header=Authorization: Bearer {token}"]
    run += [f"--checks={CHECKS}", "--phases=fuzzing", "--mode=all", f"--seed={os.environ.get('SEED', 1)}"]
    run += [
        f"--max-examples={os.environ.get('EXAMPLES', 8)}",
        "--no-shrink",
        "--suppress-health-check=all",
        "--warnings=off",
    ]
    run += [
        "--exclude-path-regex=/(tokens/.*/revoke|users/.*/(deactivate|set-roles)|recertify-users)/"
    ]  # they end its own access
    subprocess.run(run, cwd=home, check=True)
    assert "Traceback" not in portal.log.read_text()
