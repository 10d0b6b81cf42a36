from portal.accounts.models import Firm, User
from portal.web import navigation
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from registration.disqualification.models import Disqualification
from registration.disqualification.queries import DISQUALIFICATIONS
from registration.people.models import Person

navigation.add("People", 5, "Disqualifications", Disqualification)


@panel(Person, Firm)
def cases(subject: Person | Firm, user: User) -> list[Panel]:
    """Staff see a linked person's cases at every firm, and a firm only its own."""
    theirs = {"person__in": subject.everywhere()} if isinstance(subject, Person) else {"firm": subject}
    return table(
        DISQUALIFICATIONS.only("Reference", "Of", "Status"), DISQUALIFICATIONS.rows(user).filter(**theirs), user
    )


urlpatterns = portal_routes(DISQUALIFICATIONS)
