from collections.abc import Iterator

from membership.billing.models import Charge
from portal import wording
from portal.accounts.models import User
from portal.records import Facts
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Remedy, lay_out
from portal.web.links import offered
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview
from registration.people.models import Person
from registration.qualifications import actions
from registration.qualifications.models import Education, ExamResult, Registration, Representative
from registration.qualifications.queries import EDUCATION, EXAM_RESULTS, REGISTRATIONS, REPRESENTATIVES

navigation.add("People", 2, "Registrations", Registration)
navigation.add("People", 3, "Traders", Representative)
navigation.add("People", 6, "Exam results", ExamResult, firms=False)
navigation.add("People", 7, "Continuing education", Education, firms=False)

lay_out(
    Registration,
    Layout(
        steps={"Asked for": "", "Requirements": "pending inactive", "Effective": "effective"},
        dates={"Asked for": "requested_at", "Effective": "starts_at"},
        facts_aside=True,
        remedies={
            "registration_fee": Remedy("See the charges", lambda _: Charge),
            "approval": Remedy("Open their forms", lambda case: case.person),
            "": Remedy("Open the person", lambda case: case.person),
        },
    ),
)
lay_out(
    Representative,
    Layout(
        steps={"Nominated": "", "Decision": "requested suspended", "Approved": "approved"},
        main=("approve",),
        checked=("approve",),
        remedies={"": Remedy("Open the person", lambda case: case.person)},
        awaited=("decide",),
        bulk=("approve", "withdraw"),
    ),
)
count(
    workspaces.PEOPLE,
    workspaces.REGISTRATION,
    rank=1,
    label="Registrations",
    of=REGISTRATIONS,
    states=["effective"],
    note="Effective",
)
preview(
    workspaces.PEOPLE,
    workspaces.REGISTRATION,
    rank=3,
    title="Not yet effective",
    of=REGISTRATIONS,
    columns=("Category", "Person", "Status"),
    states=["pending", "inactive"],
    aside=True,
)


@panel(Person)
def qualifications(person: Person, user: User) -> Iterator[Panel]:
    yield from table(
        REGISTRATIONS.only("Category", "Status", "Effective"), REGISTRATIONS.rows(user).filter(person=person), user
    )
    yield from table(
        REPRESENTATIVES.only("Reference", "Status", "Conditions"),
        REPRESENTATIVES.rows(user).filter(person=person),
        user,
        "Approval to trade",
    )
    exams = ExamResult.objects.filter(ExamResult.of(person)).order_by("day")
    results: Facts = [(each.title, f"{each.result}, {wording.day(each.day)}") for each in exams]
    results += [(str(each), each.day) for each in Education.objects.filter(Education.of(person)).order_by("year")]
    links = [*offered(actions.record_exam, person, user), *offered(actions.record_education, person, user)]
    yield Panel("Exams and continuing education", "" if results else "No result is on record.", results, links=links)


urlpatterns = [
    route for each in (REGISTRATIONS, REPRESENTATIVES, EXAM_RESULTS, EDUCATION) for route in portal_routes(each)
]
