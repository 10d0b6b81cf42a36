"""Form U4's sections 1 to 14. The fifteenth is the two signatures. The questions are in the portal's own words."""

import re
from typing import Any, get_args

from membership.members.sections import Number, pick
from portal import clock, wording
from portal.casework.fields import Choice, Choices, Day, Email, Line, Nested, Paragraphs, YesNo
from portal.casework.forms import ActionForm
from portal.casework.personal import BirthDate, Ssn
from portal.casework.sections import Section
from portal.rulebook.clocks import add_months
from portal.rulebook.people import Outcome
from registration.filings.rules import gaps
from registration.people.forms import NameForm
from registration.qualifications.models import Registration

STATES = (
    "AK AL AR AZ CA CO CT DC DE FL GA HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS MT NC ND NE NH NJ NM NV NY OH OK OR"
    " PA PR RI SC SD TN TX UT VA VI VT WA WI WV WY"
)
DESIGNATIONS = ["Certified Financial Planner", "Chartered Financial Analyst", "Chartered Financial Consultant"]
DESIGNATIONS += ["Chartered Investment Counselor", "Personal Financial Specialist"]


class General(NameForm):
    email = Email("The individual's own email address", help_text="The link to review and sign goes here.")
    position = Line("Position at the firm")
    started_on = Day("Started with the firm on")
    office_address = Paragraphs("Address of the office where they work", rows=2, max_length=500)
    contractor = YesNo("Are they an independent contractor?")

    def check(self, data: dict[str, Any]) -> None:
        person = self.case.person
        if person.linked_crd and data["crd_number"] != person.linked_crd:
            self.add_error("crd_number", f"The exchange has confirmed {person.linked_crd} for this person.")
        elif (
            data["crd_number"]
            and person.firm.people.filter(crd_number=data["crd_number"]).exclude(pk=person.pk).exists()
        ):
            self.add_error("crd_number", "Someone else at the firm has this one.")


class Fingerprints(ActionForm):
    fingerprints = Choice(
        "Fingerprints",
        [
            ("submitted", "Have been sent to the exchange"),
            ("to_follow", "Will follow"),
            ("exempt", "The firm claims an exemption"),
        ],
    )
    fingerprint_details = Line("The card's barcode, or the grounds for exemption", required=False)

    def check(self, data: dict[str, Any]) -> None:
        if data["fingerprints"] == "exempt" and not data["fingerprint_details"]:
            self.add_error("fingerprint_details", "Give the grounds.")


class FirmRow(ActionForm):
    name = Line("Firm")
    crd_number = Number("Its CRD number", 9, required=False)


class ListedIfYes(ActionForm):
    """A question, and then what a yes must list or describe."""

    def check(self, data: dict[str, Any]) -> None:
        question, details = self.fields
        if data[question] != bool(data[details]):
            self.add_error(details, "A yes needs this." if data[question] else "The answer is no, so leave this empty.")


class Unaffiliated(ListedIfYes):
    with_unaffiliated = YesNo("Will they also be registered with a firm that is not an affiliate?")
    unaffiliated_firms = Nested("Those firms", FirmRow, many=True, row_label="Firm", required=False)


class Registrations(ActionForm):
    categories = Choices("Categories of registration with this exchange")
    other_sros = Line("Other self-regulatory organizations with which they are or will be registered", required=False)

    def prepare(self) -> None:
        self.offer(
            "categories",
            (
                (code, f"{self.rules.category_title(code)}: {each.describe().lower()[0]}{each.describe()[1:]}")
                for code, each in self.rules.categories.items()
            ),
        )

    def check(self, data: dict[str, Any]) -> None:
        chosen = set(data["categories"])
        for code in data["categories"]:
            if missing := set(self.rules.categories[code].requires) - chosen:
                self.add_error("categories", f"{code} needs {', '.join(sorted(missing))} too.")
        live = self.case.person.registrations.filter(state__in=Registration.HELD).values_list("category", flat=True)
        if dropped := sorted(set(live) & self.rules.categories.keys() - chosen):
            self.add_error("categories", f"They hold {', '.join(dropped)}. Only a partial Form U5 ends that.")


class Jurisdictions(ActionForm):
    in_states = YesNo("Will they be registered as an agent in any state?")
    states = Line("Which", required=False, help_text="Postal codes, such as NY, IL.")

    def check(self, data: dict[str, Any]) -> None:
        codes = re.findall(r"[^\s,;]+", data["states"].upper())
        if data["in_states"] != bool(codes):
            self.add_error("states", "List them." if data["in_states"] else "The answer is no, so leave this empty.")
        elif unknown := sorted(set(codes) - set(STATES.split())):
            self.add_error("states", f"Not a state's postal code: {', '.join(unknown)}.")


class Affiliated(ListedIfYes):
    with_affiliated = YesNo("Will they also be registered with an affiliate of the firm?")
    affiliated_firms = Nested("Those affiliates", FirmRow, many=True, row_label="Affiliate", required=False)


class Exams(ActionForm):
    exam_requests = Choices("Exams that they are to take", required=False, help_text="Tick none if all are passed.")

    def prepare(self) -> None:
        self.offer("exam_requests", ((key, exam.title) for key, exam in self.rules.exams.items()))


class Designations(ActionForm):
    designations = Choices(
        "Professional designations that they hold", pick(*DESIGNATIONS)["choices"][1:], required=False
    )


class Identity(ActionForm):
    ssn = Ssn("Social Security number", help_text="Kept encrypted, and shown only on request.")
    birth_date = BirthDate("Birth date", past=True)
    birth_place = Line("State or country of birth")


class NameRow(ActionForm):
    name = Line("Name")


class OtherNames(ListedIfYes):
    has_other_names = YesNo("Have they been known by another name since the age of 18?")
    other_names = Nested("Those names", NameRow, many=True, row_label="Name", required=False)


class Span(ActionForm):
    start = Day("From")
    end = Day("To", required=False, help_text="Blank for the present.")

    def check(self, data: dict[str, Any]) -> None:
        if data["end"] and data["end"] < data["start"]:
            self.add_error("end", "This is before the start.")


class ResidenceRow(Span):
    address = Line("Address")


class EmploymentRow(Span):
    employer = Line("Employer, or what they were doing")
    position = Line("Position", required=False)


class History(ActionForm):
    years_key: str

    def prepare(self) -> None:
        rule = self.rules.u4.history
        self.years = getattr(rule, self.years_key)
        for field in self.fields.values():
            field.help_text = f"The past {self.years} years, with no gap of more than {rule.gap_months} months."

    def check(self, data: dict[str, Any]) -> None:
        [(name, rows)], today = data.items(), clock.today()
        spans = [(row["start"], row["end"]) for row in rows]
        for start, end in gaps(spans, add_months(today, -12 * self.years), today, self.rules.u4.history.gap_months):
            self.add_error(name, f"Nothing covers {wording.day(start)} to {wording.day(end)}.")


class Residences(History):
    years_key = "residence_years"
    residences = Nested("Where they have lived", ResidenceRow, many=True, row_label="Residence")


class Employment(History):
    years_key = "employment_years"
    employment = Nested("Work, study and unemployment", EmploymentRow, many=True, row_label="Period")


class OtherBusiness(ListedIfYes):
    has_other_business = YesNo("Are they engaged in any other business?")
    other_business = Paragraphs("Its name and nature, their role, and the hours a month", required=False)


class Questions(ActionForm):
    read_apart = True

    def prepare(self) -> None:
        for key, question in self.rules.disclosures.items():
            self.fields[key] = YesNo(f"{question.number}. {question.title}")


class DisclosurePage(ActionForm):
    question = Choice("Question", **pick())
    what = Line("What happened", max_length=2000)
    where = Line("Court, regulator or other forum")
    occurred_on = Day("Day of the latest charge, order or event", past=True)
    status = Choice("Status", **pick("Pending", "On appeal", "Final"))
    outcome = Choice("Outcome", **pick(*(wording.sentence(each.replace("_", " ")) for each in get_args(Outcome))))
    disposition = Line("Disposition", max_length=2000)
    learned_on = Day("The firm learned of it on", past=True, required=False)

    def prepare(self) -> None:
        self.offer("question", [("", ""), *((key, each.number) for key, each in self.rules.disclosures.items())])


class Disclosures(ActionForm):
    questions = Nested("Questions to the individual", Questions)
    disclosures = Nested(
        "Disclosure pages",
        DisclosurePage,
        many=True,
        row_label="Disclosure",
        required=False,
        help_text="One for each matter behind each yes.",
    )

    def check(self, data: dict[str, Any]) -> None:
        explained = {page["question"] for page in data["disclosures"]}
        for key, question in self.rules.disclosures.items():
            if data["questions"][key] and key not in explained:
                self.add_error("disclosures", f"The yes to {question.number} needs a disclosure page.")
            elif key in explained and not data["questions"][key]:
                self.add_error("disclosures", f"There is a page for {question.number}, but its answer is no.")


SECTIONS = tuple(
    Section(key, f"{number}. {title}", form)
    for number, (key, title, form) in enumerate(
        [
            ("general", "General information", General),
            ("fingerprints", "Fingerprints", Fingerprints),
            ("unaffiliated", "Unaffiliated firms", Unaffiliated),
            ("registrations", "Registrations", Registrations),
            ("jurisdictions", "Jurisdictions", Jurisdictions),
            ("affiliated", "Affiliated firms", Affiliated),
            ("exams", "Exam requests", Exams),
            ("designations", "Professional designations", Designations),
            ("identity", "Identifying information", Identity),
            ("names", "Other names", OtherNames),
            ("residences", "Residences", Residences),
            ("employment", "Employment", Employment),
            ("business", "Other business", OtherBusiness),
            ("disclosures", "Disclosures", Disclosures),
        ],
        1,
    )
)
