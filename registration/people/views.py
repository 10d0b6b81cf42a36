from portal.accounts.models import User
from portal.web import navigation
from portal.web.panels import Panel, panel
from portal.web.routes import portal_routes
from registration.people.models import Person
from registration.people.queries import PEOPLE

navigation.add("People", 0, "People", Person)


@panel(Person, rank=1)
def at_other_firms(person: Person, user: User) -> list[Panel]:
    others = list(person.everywhere().exclude(pk=person.pk).select_related("firm")) if user.is_staff else []
    listing = PEOPLE.only("Last name", "Firm", "Status")
    return [Panel("The same person at other firms", listing=listing, rows=others)] if others else []


urlpatterns = portal_routes(PEOPLE)
