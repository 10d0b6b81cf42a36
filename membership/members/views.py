from collections.abc import Iterator

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import path

from membership.members import actions
from membership.members.queries import FIRMS
from membership.members.sections import PROFILE_SECTIONS
from portal.accounts.models import Firm, User
from portal.casework.actions import actions_of
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, Prompt, lay_out, prompt
from portal.web.links import list_of, offered, page_of
from portal.web.panels import Panel, panel
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Firms", 0, "All firms", Firm, firms=False)
navigation.add("Firms", 0, "Profile", Firm, staff=False)

lay_out(Firm, Layout(awaited=("verify_occ",)))
prompt(Firm, "complete_profile", Prompt("Open", title="Complete the firm's profile", page="firms-list"))

count(workspaces.FIRMS, rank=0, label="Members", of=FIRMS, states=[Firm.State.MEMBER])
count(workspaces.FIRMS, rank=2, label="Approved", of=FIRMS, states=[Firm.State.APPROVED], note="Not yet effective")
count(workspaces.FIRMS, rank=3, label="Applicants", of=FIRMS, states=[Firm.State.APPLICANT], note="Drafts included")
preview(workspaces.FIRMS, rank=1, title="Firms", of=FIRMS, columns=("Firm", "Status"), aside=True)


@access(Access.SIGNED_IN)
def own_firm(request: Request) -> HttpResponse:
    user = request.user
    return redirect(f"{page_of(user.firm, user)}?tab=profile" if user.firm else list_of(Firm, user))


@panel(Firm, rank=-8, tab="Profile")
def profile(firm: Firm, user: User) -> Iterator[Panel]:
    if not hasattr(firm, "profile"):
        yield Panel("Profile", text="The firm's application becomes its profile once it is approved.")
        return
    for title, form in PROFILE_SECTIONS:
        update = next(each for each in actions_of(Firm) if issubclass(each.form, form))
        links = offered(update, firm, user)
        facts = form().read_back(firm.profile.answers)
        if update is actions.update_clearing and firm.profile.answers["self_clearing"]:
            facts.append(("Verified by staff", firm.profile.occ_verified_at or "Not yet"))
        yield Panel(title, facts=facts, links=links)


urlpatterns = [path("firms/", own_firm, name="firms-list"), *portal_routes(FIRMS)[1:]]
