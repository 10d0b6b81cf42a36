from allauth.account.utils import perform_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from portal.accounts.models import Firm, User
from portal.casework.refusals import Refusal
from portal.team import actions
from portal.team.feed import calendar_feed
from portal.team.forms import JoinForm
from portal.team.models import ApiToken, Invitation
from portal.team.queries import INVITATIONS, TOKENS, USERS
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, Prompt, lay_out, prompt
from portal.web.links import page_of
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Account", 0, "My settings", "me")
navigation.add("Account", 9, "Password and sign-in", "mfa_index")
navigation.add("Account", 1, "Users", User)
navigation.add("Account", 1, "Invitations", Invitation)
navigation.add("Account", 2, "API tokens", ApiToken, guests=True)

lay_out(User, Layout(beside=("set-roles",), bulk=("deactivate", "reactivate")))
lay_out(Invitation, Layout(bulk=("cancel",)))
lay_out(ApiToken, Layout(bulk=("revoke",)))
prompt(Firm, "recertify", Prompt("Recertify", "recertify-users", group="Account", clock="firm.recertification"))

SETTINGS = workspaces.SETTINGS, workspaces.STAFF_SETTINGS
count(*SETTINGS, rank=0, label="Users", of=USERS, states=["active"], note="Who can sign in")
count(*SETTINGS, rank=1, label="Invitations", of=INVITATIONS, states=["sent"], note="Not yet accepted")
count(*SETTINGS, rank=2, label="API tokens", of=TOKENS, states=["active"], note="Not revoked")
preview(*SETTINGS, rank=0, title="Users", of=USERS, columns=("Name", "Email", "Roles", "Status"))
preview(*SETTINGS, rank=1, title="API tokens", of=TOKENS, columns=("Name", "Last used"), states=["active"], aside=True)


@access(Access.SIGNED_IN)
def me(request: Request) -> HttpResponse:
    return redirect(page_of(request.user, request.user))


@access(Access.PUBLIC)
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = get_object_or_404(Invitation, secret_digest=Invitation.digest(secret))
    form, refusal = JoinForm(request.POST if request.method == "POST" else None), None
    if form.is_valid():
        try:
            response: HttpResponse = perform_login(request, actions.join(invitation, **form.cleaned_data))
            return response
        except Refusal as refused:
            refusal = refused
    return render(request, "team/join.html", {"invitation": invitation, "form": form, "refusal": refusal})


urlpatterns = [
    path("calendar/<slug:secret>.ics", calendar_feed, name="calendar-feed"),
    path("me/", me, name="me"),
    path("join/<slug:secret>/", join, name="join"),
    *portal_routes(USERS),
    *portal_routes(INVITATIONS),
    *portal_routes(TOKENS),
]
