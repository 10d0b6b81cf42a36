from collections.abc import Iterator

from portal.accounts.models import User
from portal.imports.models import Import
from portal.imports.queries import IMPORTS
from portal.web import navigation
from portal.web.panels import Panel, panel
from portal.web.routes import portal_routes

navigation.add("People", 9, "Imports", Import, staff=False)
navigation.add("Exchange", 9, "Imports", Import, firms=False)


@panel(Import)
def preview(case: Import, user: User) -> Iterator[Panel]:
    def place(error: dict) -> str:
        return ", ".join(filter(None, [f"Row {error['row']}" if error["row"] else "The file", error["column"]]))

    if errors := case.report["errors"]:
        yield Panel(f"Errors: {len(errors):,}", facts=[(place(each), each["message"]) for each in errors])
    elif changes := case.report["changes"]:
        total = case.report["created"] + case.report["updated"]
        text = f"The first {len(changes)} of {total:,}." if total > len(changes) else ""
        yield Panel("Changes", text, [tuple(each.split(": ", 1)) for each in changes])


urlpatterns = portal_routes(IMPORTS)
