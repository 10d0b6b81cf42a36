"""Answers that were sent after their author's session had ended. They wait, encrypted, for that person to sign in."""

from django.contrib import messages
from django.http import HttpRequest, QueryDict

from portal.casework import vault

AUTHOR = "_for"  # a hidden field of each action's form
BUTTONS = ("_add", "_remove", "_keep", "_autosave", "_confirm", "_pause", "_continue")
MOST_CHARACTERS, MOST_FORMS = 500_000, 10


def _key(author: object, request: HttpRequest) -> str:
    return f"{str(author)[:36]} {request.path}"


def keep(request: HttpRequest) -> None:
    if request.method != "POST" or AUTHOR not in request.POST:
        return
    typed = request.POST.copy()
    for name in (AUTHOR, *BUTTONS, "csrfmiddlewaretoken"):
        typed.pop(name, None)
    if len(answers := typed.urlencode()) <= MOST_CHARACTERS:
        forms = request.session.get("kept", {}) | {
            _key(request.POST[AUTHOR], request): vault.Sealer().value({"answers": answers})
        }
        request.session["kept"] = dict(list(forms.items())[-MOST_FORMS:])
        messages.info(request, "Your answers are kept, but not yet sent. Sign in to go on with them.")


def waiting(request: HttpRequest) -> QueryDict | None:
    sealed = request.session.get("kept", {}).get(_key(getattr(request.user, "public_id", None), request))
    return (
        QueryDict(vault.unseal(sealed)["answers"])
        if sealed and request.method == "GET" and request.user.is_authenticated
        else None
    )


def take(request: HttpRequest) -> QueryDict | None:
    if (answers := waiting(request)) is not None:
        del request.session["kept"][_key(getattr(request.user, "public_id", None), request)]
        request.session.modified = True
        messages.warning(request, "Here are your answers. They have not been sent yet. Choose any file again.")
    return answers
