from django.db.models import QuerySet

from portal.casework.entering import acting
from portal.casework.retention import life
from portal.imports import actions
from portal.imports.models import Import


@life(Import, "uploaded_at", "KEEP_PREVIEWS_DAYS", 30)
def discard_previews(old: QuerySet[Import]) -> None:
    """The file goes, which may hold personal data. The import's page and report stay."""
    old.filter(state=Import.State.REFUSED).exclude(sealed=b"").update(sealed=b"", held_for=None)
    for case in old.filter(state=Import.State.PREVIEWED):
        with acting(case, None) as act:
            if case.state == Import.State.PREVIEWED:
                actions.discard.function(case, act)
