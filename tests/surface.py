"""The names that programs can rely on, beside the API: addresses, commands, settings, tasks and Python's."""

import inspect
import pkgutil
import re
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

from django.conf import settings
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

import portal.rulebook
from portal import cli
from portal.celery import app

CHECKOUT = Path(portal.__file__).parents[1]
PACKAGES = ("portal", "membership", "registration", "appointments", "appeals")
# What the docs name. Everything public in `portal.rulebook` counts as well.
NAMED = {
    "appeals.errors.models": "Notification",
    "appeals.panels.ballots": "BALLOTS",
    "membership.billing.models": "Allocation Charge Entry",
    "portal.casework.act": "Act on settles",
    "portal.casework.actions": "action",
    "portal.casework.deadlines": "deadline",
    "portal.casework.forms": "ReasonForm",
    "portal.casework.letters": "write",
    "portal.casework.refusals": "Refusal",
    "portal.casework.requirements": "requirement",
    "portal.audit.verifying": "verifies",
    "portal.demo.stage": "story",
    "portal.imports.kinds": "importer streamed",
    "portal.web.listing": "Listing",
    "portal.web.navigation": "add",
    "portal.web.panels": "panel",
    "membership.eligibility.queries": "contributes narrows",
    "appeals.errors.course": "advance",
    "appeals.hearings.remedy": "remedy",
}


def routes(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern), each.callback


def _flags(parser, command):
    yield command
    for action in parser._actions:
        yield from (f"{command} {flag}" for flag in action.option_strings)
        for name, inner in action.choices.items() if isinstance(action.choices, dict) else ():
            yield from _flags(inner, f"{command} {name}")


def _commands():
    with patch("sys.argv", ["exchange-portal"]), patch.object(cli.ArgumentParser, "parse_args", autospec=True) as parse:
        cli.main()
    yield from _flags(parse.call_args.args[0], "exchange-portal")
    for name, owner in get_commands().items():
        if owner.startswith(PACKAGES):
            yield from _flags(load_command_class(owner, name).create_parser("", name), f"exchange-portal {name}")


def names():
    app.loader.import_default_modules()
    queues = {each["options"].get("queue", "jobs") for each in settings.CELERY_BEAT_SCHEDULE.values()}
    variables = re.findall(r'env\.\w+\("(\w+)"', (CHECKOUT / "portal/settings.py").read_text())
    return sorted(
        {
            *(f"address /{route}" for route, _ in routes()),
            *(f"command {each}" for each in _commands()),
            *(f"task {name}" for name in app.tasks if name.startswith(PACKAGES)),
            *(f"queue {name}" for name in queues),
            *(f"setting {name}" for name in variables),
        }
    )


def _parameters(thing):
    try:
        given = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):  # it cannot be called, or is built in
        return []
    return [[each.name, each.kind.name, each.default is not each.empty or "VAR" in each.kind.name] for each in given]


def signatures():
    """Each parameter's name, its kind, and whether it can be left out."""
    found = {f"{module}:{name}" for module, own in NAMED.items() for name in own.split()}
    for module in pkgutil.iter_modules(portal.rulebook.__path__, "portal.rulebook."):
        public = vars(import_module(module.name)).items()
        found |= {
            f"{module.name}:{name}"
            for name, thing in public
            if name[0] != "_" and (name.isupper() or getattr(thing, "__module__", "") == module.name)
        }
    for name in list(found):
        if inspect.isclass(thing := pkgutil.resolve_name(name)):
            own = (each for each, member in vars(thing).items() if each[0] != "_" and hasattr(member, "__get__"))
            found |= {f"{name}.{each}" for each in own}
    return {name: _parameters(pkgutil.resolve_name(name)) for name in sorted(found)}


def signature_breaks(name, was):
    try:
        now = _parameters(pkgutil.resolve_name(name))
    except (ImportError, AttributeError):
        yield f"{name} is gone"
        return
    old, new = ({parameter: rest for parameter, *rest in each} for each in (was, now))
    before, after = ([parameter for parameter, kind, _ in each if "POSITIONAL" in kind] for each in (was, now))
    if after[: len(before)] != before:
        yield f"{name} takes its arguments in another order"
    yield from (f"{name} no longer takes {each}" for each in old if each not in new)
    for each, (_, optional) in new.items():
        if not optional and (each not in old or old[each][1]):
            yield f"{name} now needs {each}"


def migrations():
    files = (file for package in PACKAGES for file in (CHECKOUT / package).glob("*/migrations/0*.py"))
    return {str(file.relative_to(CHECKOUT)): sha256(file.read_bytes()).hexdigest() for file in sorted(files)}


def everything():
    return {"names": names(), "signatures": signatures(), "migrations": migrations()}
