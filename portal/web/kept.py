"""Answers that were sent after their author's session had ended. They wait, encrypted, for that person to sign in."""

from django.contrib import messages
from django.http import HttpRequest, QueryDict

from portal.casework import vault

AUTHOR = "_for"  # a hidden field of each action's form
MOST_CHARACTERS = 500_000


def keep(request: HttpRequest) -> None:
    if request.method != "POST" or AUTHOR not in request.POST:
        return
    typed = QueryDict(mutable=True)
    for name, values in request.POST.lists():
        if not name.startswith("_") and name != "csrfmiddlewaretoken":
            typed.setlist(name, values)
    if len(answers := typed.urlencode()) <= MOST_CHARACTERS:
        sealed = vault.Sealer().value({"answers": answers})
        request.session["kept"] = {"author": request.POST[AUTHOR][:36], "path": request.path, "sealed": sealed}
        messages.info(request, "Your answers are kept, but not yet sent. Sign in to go on with them.")


def waiting(request: HttpRequest) -> QueryDict | None:
    kept, author = request.session.get("kept"), str(getattr(request.user, "public_id", ""))
    if request.method == "GET" and kept and (kept["author"], kept["path"]) == (author, request.path):
        return QueryDict(vault.unseal(kept["sealed"])["answers"])
    return None


def take(request: HttpRequest) -> QueryDict | None:
    if (answers := waiting(request)) is not None:
        del request.session["kept"]
        messages.warning(request, "Here are your answers. They have not been sent yet. Choose any file again.")
    return answers
