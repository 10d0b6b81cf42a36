"""Several hosts that share only PostgreSQL, Redis and a bucket, behind a proxy."""

import json
import subprocess
import sys

import boto3
import pytest
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from knox.models import AuthToken
from moto.server import ThreadedMotoServer

from portal.accounts.models import Installation
from portal.casework.models import Document, UnstoredFile
from portal.demo.stage import sample_pdf
from tests.hosts import call
from tests.races import wait_for
from tests.running import PROGRAM

pytestmark = pytest.mark.drills
PROXIED = {"Host": "portal.example", "X-Forwarded-Proto": "https", "X-Forwarded-For": "198.51.100.6, 192.0.2.9"}


@pytest.fixture
def bucket(hosts):
    (server := ThreadedMotoServer("127.0.0.1", 0, verbose=False)).start()
    address = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    own = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
    client = boto3.client("s3", endpoint_url=address, region_name="us-east-1", **own)
    client.create_bucket(Bucket="records")
    hosts.environment |= {name.upper(): value for name, value in own.items()}
    hosts.environment |= {"AWS_ENDPOINT_URL": address, "AWS_EC2_METADATA_DISABLED": "true", "NO_PROXY": "127.0.0.1"}
    hosts.environment |= {"DOCUMENTS_BUCKET": "records/portal", "AWS_DEFAULT_REGION": "us-east-1"}
    yield client
    server.stop()


def test_what_one_host_stores_another_serves_and_a_third_backs_up(committing_stage, hosts, bucket, tmp_path):
    def command(*words, **own):
        done = subprocess.run(
            [*PROGRAM, *words], env=hosts.environment | own, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    hosts.environment |= {"SITE_URL": "https://portal.example", "TRUSTED_PROXIES": "1"}
    assert "no issues" in command("check", "--deploy", "--fail-level=WARNING")
    committing_stage.sign_up("firm", "Fay", "Firm LLC")
    token, first, second = AuthToken.objects.create(committing_stage.cast["firm"])[1], hosts.web(), hosts.web()
    application = json.loads(call(first, "/api/v1/applications/", token, {}, PROXIED)[1])
    assert application["url"].startswith("https://portal.example/")
    body = encode_multipart(BOUNDARY, {"kind": "other", "file": sample_pdf("a", "A")})
    upload = f"/api/v1/applications/{application['id']}/upload/"
    assert call(first, upload, token, body, PROXIED | {"Content-Type": MULTIPART_CONTENT})[0] == 200
    download = f"/api/v1/documents/{Document.objects.get().public_id}/download/"
    assert call(second, download, token, headers=PROXIED) == (200, sample_pdf("a", "A").read())
    hosts.worker("outbox")
    hosts.beat()
    wait_for(lambda: not UnstoredFile.objects.exists(), 90)
    assert call(second, download, token, headers=PROXIED) == (200, sample_pdf("a", "A").read())
    (stored,) = bucket.list_objects_v2(Bucket="records")["Contents"]
    assert b"%PDF" not in bucket.get_object(Bucket="records", Key=stored["Key"])["Body"].read()
    assert call(second, "/accounts/login/", headers={"Host": "portal.example"})[0] == 301
    assert '"client": "192.0.2.9"' in hosts.log.read_text()
    assert "1 document" in command("verify") and "1 document" in command("backup", tmp_path / "backup.zip")


@pytest.mark.parametrize(
    "process", ["gunicorn portal.wsgi --preload --check-config", "celery --app=portal.celery beat"]
)
def test_no_process_starts_on_a_demos_data(committing_stage, hosts, process):
    Installation.objects.create(pk=1, demo=True, rulebook="topaz")
    assert hosts.start(sys.executable, "-m", *process.split()).wait(60) != 0
    assert "Refusing to start: This data belongs to a demo" in hosts.log.read_text()
