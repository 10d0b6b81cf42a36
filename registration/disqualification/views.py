from portal.accounts.models import Firm, User
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count
from registration.disqualification.models import Disqualification
from registration.disqualification.queries import DISQUALIFICATIONS
from registration.people.models import Person

navigation.add("Disqualifications", 4, "Disqualifications", Disqualification)

lay_out(
    Disqualification,
    Layout(
        steps={
            "Confirmed": "flagged",
            "The firm applies": "open overdue",
            "Decision": "applied deferred",
            "Permitted": "permitted",
        },
        dates={"The firm applies": "applied_at"},
        headline=lambda case: f"Disqualification of {case.subject}",
        main=("confirm", "apply", "permit"),
        prompts={"apply": Prompt("Apply", "apply")},
        awaited=("decide",),
    ),
)
count(
    workspaces.REGULATION,
    rank=1,
    label="Disqualifications",
    of=DISQUALIFICATIONS,
    states=Disqualification.UNDECIDED,
    note="Undecided",
)


@panel(Firm, tab="People")
@panel(Person)
def cases(subject: Person | Firm, user: User) -> list[Panel]:
    """Staff see a linked person's cases at every firm, and a firm only its own."""
    theirs = {"person__in": subject.everywhere()} if isinstance(subject, Person) else {"firm": subject}
    return table(
        DISQUALIFICATIONS.only("Reference", "Of", "Status"), DISQUALIFICATIONS.rows(user).filter(**theirs), user
    )


urlpatterns = portal_routes(DISQUALIFICATIONS)
