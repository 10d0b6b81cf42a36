"""Record what a release's API answers over its own data, and ask the same again of today's code.

Both run inside `exchange-portal shell`, with the clock stopped at one instant, and undo each call.
"""

import json
import lzma
import re
from collections import Counter
from contextlib import contextmanager
from datetime import datetime
from hashlib import sha256
from itertools import product
from pathlib import Path
from urllib.parse import urlsplit

import time_machine
from django.db import transaction
from django.test import Client, override_settings
from django.utils import timezone
from knox.models import AuthToken

from portal.accounts.models import User
from portal.demo.stage import sample_pdf

READERS = ("staff", "member", "market_maker", "panelist_1", "trading-system")
FILE = "a PDF file"
VARIES = "$varies"  # stands for a value that is new with every call, such as the id of what it made


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def callers(instant):
    """Yields a function that makes one call as the user with an address, and gives the reply."""
    clients = {}

    def call(email, path, body=None):
        if email not in clients:
            token = AuthToken.objects.create(User.objects.get(email=email))[1]
            clients[email] = Client(headers={"Authorization": f"Bearer {token}"}, SERVER_NAME="localhost")
        with undone():
            if body is None:
                reply = clients[email].get(path)
            elif FILE in body.values():
                form = {name: sample_pdf(name, name) if value == FILE else value for name, value in body.items()}
                reply = clients[email].post(path, form)
            else:
                reply = clients[email].post(path, body, content_type="application/json")
            content = reply.getvalue()
        kind = reply["Content-Type"]
        read = json.loads(content) if "json" in kind else sha256(content).hexdigest()
        return {"status": reply.status_code, "type": kind, "body": read}

    unlimited = override_settings(API_RATE="100000/second", SITE_URL="http://localhost")
    with time_machine.travel(instant, tick=False), unlimited, undone():
        yield call


def template_of(path):
    return re.sub("[0-9a-f-]{36}", "{id}", path)


def _steady(first, second):
    if isinstance(first, dict):
        return {name: _steady(value, second[name]) for name, value in first.items()}
    if isinstance(first, list):
        return [_steady(*pair) for pair in zip(first, second, strict=True)]
    return first if first == second else {VARIES: type(first).__name__}


def _example(shape, yes, everything):
    """A value that fits a schema. It may still be refused, and the refusal is then the reply to keep."""
    kind = shape.get("type", "string")
    if kind == "object":
        names = shape["properties"] if everything else shape.get("required", ())
        return {name: _example(shape["properties"][name], yes, False) for name in names}
    if kind == "array":
        return [_example(shape["items"], yes, everything)]
    by_format = {
        **{"date": str(timezone.localdate()), "date-time": timezone.now().isoformat(timespec="seconds")},
        **{"decimal": "1.00", "email": "recorded@example.com", "binary": FILE},
    }
    by_type = {"boolean": yes, "integer": 1, "string": by_format.get(shape.get("format"), "Recorded")}
    return shape["enum"][0 if yes else -1] if "enum" in shape else by_type[kind]


def _bodies(operation):
    content = operation.get("requestBody", {}).get("content", {})
    shape = next((each["schema"] for each in content.values()), {})
    tries = product((True, False), (False, True)) if "properties" in shape else ()
    return [_example(shape, yes, everything) for yes, everything in tries] or [{}]


def _calls(call, paths):
    """Each address that answers a GET, as a few readers. Each action that is open to anyone, as the first such user."""
    tried, tries, succeeded = {}, Counter(), set()
    for email in User.objects.filter(state="active").order_by("pk").values_list("email", flat=True):
        reads = email.partition("@")[0] in READERS
        for path in (each for each in paths if "{" not in each):
            posts = [(path, path)] if reads and "post" in paths[path] else []
            acts = any(each.startswith(f"{path}{{id}}/") and "post" in paths[each] for each in paths)
            if "get" in paths[path] and (reads or acts):
                yield from [(email, path, None)] * reads
                listed = call(email, path)["body"]
                rows = listed.get("results", ()) if isinstance(listed, dict) else ()
                rows = list({each.get("state"): each for each in rows if "id" in each}.values())
                below = [each for each in paths if each.startswith(f"{path}{{id}}/") and "get" in paths[each]]
                for template, row in product(below if reads else (), rows[: 3 if email.startswith("staff") else 1]):
                    yield email, template.format(id=row["id"]), None
                offers = [urlsplit(each["url"]).path for row in rows for each in row.get("actions", ())]
                posts += [(template_of(each), each) for each in offers]
            for template, address in posts:
                tries[template] += 1
                if template in succeeded or tries[template] > 5:
                    continue
                for body in _bodies(paths[template]["post"]):
                    status = call(email, address, body)["status"]
                    tried.setdefault((template, status), (email, address, body))
                    if status < 300:
                        succeeded.add(template)
                        break
    yield from tried.values()


def record(schema, output):
    instant = timezone.now().replace(microsecond=0)
    with callers(instant) as call:
        asked = list(_calls(call, json.loads(Path(schema).read_text())["paths"]))
        calls = [{"call": each, "reply": _steady(call(*each), call(*each))} for each in asked]
    Path(output).write_bytes(lzma.compress(json.dumps({"at": instant.isoformat(), "calls": calls}).encode()))


def read(recording):
    return json.loads(lzma.decompress(Path(recording).read_bytes()))


def losses(was, now, where=""):
    """What a reply has lost or changed. It may gain fields, and a case may gain actions."""
    if isinstance(was, dict) and VARIES in was:
        if type(now).__name__ != was[VARIES]:
            yield f"{where} has another type"
    elif isinstance(was, dict) and isinstance(now, dict):
        for name, value in was.items():
            yield from losses(value, now[name], f"{where}.{name}") if name in now else [f"{where}.{name} is gone"]
    elif isinstance(was, list) and isinstance(now, list):
        if where.endswith(".actions") and all(isinstance(each, dict) for each in (*was, *now)):
            now = [each for each in now if each["name"] in {old["name"] for old in was}]
        if len(was) != len(now):
            yield f"{where} had {len(was)} items and has {len(now)}"
        else:
            for index, pair in enumerate(zip(was, now, strict=True)):
                yield from losses(*pair, f"{where}[{index}]")
    elif (type(was), was) != (type(now), now):
        yield f"{where} was {was!r} and is {now!r}"


def comparable(reply):
    """Archives and workbooks are made for each request, and their bytes vary with the writer's layout and clock."""
    written_anew = reply["type"].endswith(("/zip", ".sheet"))
    return {name: value for name, value in reply.items() if not (written_anew and name == "body")}


def replay(recording):
    """Prints each loss, and then how many calls were made."""
    recorded = read(recording)
    with callers(datetime.fromisoformat(recorded["at"])) as call:
        for each in recorded["calls"]:
            email, path, body = each["call"]
            for loss in losses(comparable(each["reply"]), call(email, path, body)):
                print(f"{'GET' if body is None else 'POST'} {path} as {email}: {loss}")
    print(f"Replayed {len(recorded['calls'])} calls.")
