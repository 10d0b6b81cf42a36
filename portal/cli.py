"""`exchange-portal` and `manage.py`: the portal's own commands, and Django's."""

import os
import sys
from argparse import ArgumentParser

from portal import assess
from portal.local import restoring, runner
from portal.local.folder import DEFAULT, DataFolder
from portal.local.processes import StartError
from portal.rulebook import commands as rules
from portal.rulebook.loader import RulebookError

NEED_NO_DATABASE = {"help", "version", "--version", "check", "spectacular", "collectstatic", "findstatic"}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    parser = ArgumentParser(
        prog="exchange-portal",
        epilog="Django's commands work too (list them with `help`). They find the database by --data-dir DIR,"
        " or by DATABASE_URL and REDIS_URL.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    runner.configure(commands.add_parser("run", help="Run an exchange, or the demo, on this computer."))
    restoring.configure(commands.add_parser("restore", help="Restore a backup into an empty database."))
    queries = rules.configure(commands.add_parser("rules", help="Check and query a rulebook."), assess=assess.run)
    assess.configure(queries["assess"])
    try:
        if len(sys.argv) < 2 or sys.argv[1] in (*commands.choices, "-h", "--help"):
            options = parser.parse_args()
            options.handler(options)
        else:
            _django_command()
    except (RulebookError, StartError) as error:
        sys.exit(str(error))


def _django_command() -> None:
    from django.core.management import execute_from_command_line  # here, so that the other commands start at once

    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--data-dir")
    options, rest = parser.parse_known_args()
    arguments, folder = [sys.argv[0], *rest], DataFolder(options.data_dir or DEFAULT)
    offline = not rest or rest[0] in NEED_NO_DATABASE or "--help" in rest
    if not options.data_dir and (os.environ.get("DATABASE_URL") or offline):
        execute_from_command_line(arguments)
    elif folder.exists:
        with folder.opened(share=True):
            execute_from_command_line(arguments)
    else:
        raise StartError(
            f"There is no exchange in {folder.path}. Start one with `exchange-portal run`, name its folder"
            " with --data-dir, or set DATABASE_URL and REDIS_URL."
        )
