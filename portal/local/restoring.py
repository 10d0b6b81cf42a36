"""`exchange-portal restore`. Whatever can be refused is refused before anything is made."""

import gc
import json
import os
import re
import secrets
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import django
from cryptography.fernet import Fernet

from portal.archive import Damaged, Reader, fingerprint
from portal.local.folder import DEFAULT, DataFolder
from portal.local.processes import StartError

FORMATS = (1,)
NAMES = ("MASTER_KEYS", "SECRET_KEY")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "--keys", type=Path, metavar="FILE", help="a data folder's keys, or NAME=VALUE lines (default: the environment)"
    )
    parser.add_argument("--data-dir", metavar="DIR", help=f"a new folder (default: DATABASE_URL, or else ./{DEFAULT})")
    parser.set_defaults(handler=restore)


def _keys_in(path: Path) -> dict[str, str]:
    try:
        text = (path / "secret.json" if path.is_dir() else path).read_text()
        if text.lstrip().startswith("{"):
            return {name: str(value) for name, value in json.loads(text).items() if name in NAMES}
    except (OSError, ValueError) as error:
        raise StartError(
            f"Cannot read the keys in {path}: {getattr(error, 'strerror', None) or 'it is not a file of keys'}."
        ) from error
    named = dict(re.findall(rf"^(?:export )?({'|'.join(NAMES)})=[\"']?(.*?)[\"']?\s*$", text, re.MULTILINE))
    return named or {"MASTER_KEYS": ",".join(text.split())}


def _keys(archive: Reader, path: Path | None) -> dict[str, str]:
    given = _keys_in(path) if path else {}
    own = [each.strip() for source in (given, os.environ) for each in source.get("MASTER_KEYS", "").split(",")]
    masters = list(dict.fromkeys(filter(None, own)))
    if missing := set(archive.manifest["master_keys"]) - set(map(fingerprint, masters)):
        raise StartError(f"The backup needs the master key {min(missing)}. Give it in MASTER_KEYS, or with --keys.")
    # It signs only what is short-lived, so a new one will do.
    secret = given.get("SECRET_KEY") or os.environ.get("SECRET_KEY") or secrets.token_urlsafe(50)
    return {"MASTER_KEYS": ",".join(masters) or Fernet.generate_key().decode(), "SECRET_KEY": secret}


def _unpack_the_rulebook(archive: Reader, folder: Path) -> str:
    for name in archive.under("rulebook").values():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"".join(archive.chunks(name)))
    name = archive.manifest["rulebook"]
    return str(folder / name if name in archive.files else name)


def restore(options: Namespace) -> None:
    try:
        _restore(options, Reader(options.file))
    except Damaged as error:
        raise StartError(str(error)) from error


def _restore(options: Namespace, archive: Reader) -> None:
    if archive.manifest.get("format") not in FORMATS or "tables" not in archive.manifest:
        raise StartError(f"{options.file} is not a backup, or is from a later release.")
    keys = _keys(archive, options.keys)
    folder = DataFolder(options.data_dir or DEFAULT) if options.data_dir or not os.environ.get("DATABASE_URL") else None
    if folder and folder.exists and not folder.read("restoring.json"):
        raise StartError(f"There is an exchange in {folder.path} already, and a restore overwrites nothing.")
    archive.check()
    with TemporaryDirectory() as scratch:
        if folder:
            folder.create()
            folder.write("restoring.json", {"from": str(options.file)})  # so that it can be tried again
            folder.write("keys/secret.json", keys)
        choices = {"RULEBOOK": _unpack_the_rulebook(archive, folder.path if folder else Path(scratch))}
        choices["PORTAL_DEMO"] = str(archive.manifest["demo"])
        os.environ.update(keys | choices)
        with folder.opened(share=False) if folder else nullcontext():
            gc.set_threshold(100_000)  # replaying migrations makes millions of objects, and little garbage
            django.setup()
            import_module("portal.local.prepare").check_the_database()
            import_module("portal.audit.backups").restore(archive)
            faults = import_module("portal.audit.verifying").faults(archive.manifest["head"])
            import_module("django.db").connection.close()
    if folder:
        folder.write("choices.json", choices)
        (folder.path / "restoring.json").unlink()
    print(f"Restored {archive.manifest['head']['exchange']} as it stood at {archive.manifest['head']['at']}.")
    if faults:
        raise StartError("\n".join(["But it does not verify:", *faults]))
