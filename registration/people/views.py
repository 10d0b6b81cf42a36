from portal.accounts.models import Firm, User
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview
from registration.people.models import Person
from registration.people.queries import PEOPLE

navigation.add("People", 0, "Roster", Person)

lay_out(
    Person,
    Layout(
        facts_aside=True,
        main=("start-u4",),
        beside=("amend-u4", "edit"),
        prompts={
            "amend": Prompt("Amend", "amend-u4"),
            "return": Prompt("Open", title="Check whether they have returned"),
        },
    ),
)

count(
    workspaces.PEOPLE,
    workspaces.REGISTRATION,
    rank=0,
    label="People",
    of=PEOPLE,
    states=[Person.State.ACTIVE],
    note="Associated now",
)
preview(workspaces.PEOPLE, rank=2, title="People", of=PEOPLE, columns=("Last name", "First name", "Position", "Status"))


@panel(Firm, rank=-4, tab="People")
def roster(firm: Firm, user: User) -> list[Panel]:
    return table(PEOPLE, PEOPLE.rows(user).filter(firm=firm), user)


@panel(Person, rank=1)
def at_other_firms(person: Person, user: User) -> list[Panel]:
    others = list(person.everywhere().exclude(pk=person.pk).select_related("firm")) if user.is_staff else []
    listing = PEOPLE.only("Last name", "Firm", "Status")
    return [Panel("The same person at other firms", listing=listing, rows=others)] if others else []


urlpatterns = portal_routes(PEOPLE)
