from typing import Any

from membership.guarantees import revocation
from membership.members.forms import ClearingMember
from membership.sponsorships.models import Direction, Sponsorship
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Email, Line, Paragraphs, Tick
from portal.casework.forms import ActionForm, ReasonForm, SignatureForm
from portal.casework.letters import cited

USER = "user"


def acknowledgment(sponsor: object, user: str) -> str:
    return f"{sponsor} is responsible for every order, execution and act of {user} and of anyone acting for it."


def authorization(sponsorship: Sponsorship) -> str:
    return (
        f"{sponsorship.clearing_firm} accepts responsibility for clearing the transactions of {sponsorship.user_name}."
    )


class SponsorForm(SignatureForm):
    user_name = Line("Legal name of the one to be sponsored")
    user_email = Email("Its email address")
    customer_agreement = Upload("Your customer agreement with it, including the sponsorship provisions")
    user_agreement = Upload("Its signed agreement with the exchange")
    clearing_firm = ClearingMember("Your clearing firm, which must authorize it")

    field_order = ["user_name", "user_email", "customer_agreement", "user_agreement", "clearing_firm"]

    def prepare(self) -> None:
        if not self.rules.sponsorship.clearing_authorization or self.case.firm.profile.is_clearing_member:
            self.drop("clearing_firm")

    def notes(self) -> list[str]:
        signing = f"By signing you acknowledge that {acknowledgment(self.case.firm, 'the one it sponsors')}"
        return [cited(signing.removesuffix("."), self.rules.sponsorship.access.rule) + "."]

    def check(self, data: dict[str, Any]) -> None:
        if self.case.firm.sponsorships.filter(state__in=Sponsorship.LIVE, user_name__iexact=data["user_name"]).exists():
            self.add_error("user_name", "The firm already sponsors it, or has asked to.")


class AuthorizeForm(SignatureForm):
    def notes(self) -> list[str]:
        return [authorization(self.case)]


class TraderForm(ActionForm):
    name = Line("The trader's full name")
    trained = Tick("This person has been trained, and knows the sponsored user's obligations.")

    def check(self, data: dict[str, Any]) -> None:
        if self.case.traders.filter(name__iexact=data["name"], ends_at=None).exists():
            self.add_error("name", "This person is on the list already.")
        elif Direction.standing_against(self.case).filter(trader__name__iexact=data["name"]).exists():
            self.add_error(
                "name",
                cited("The exchange's direction stands against them", self.rules.sponsorship.direction.rule) + ".",
            )


class RemoveTraderForm(ActionForm):
    trader = Choice("Trader")

    def prepare(self) -> None:
        self.offer("trader", ((str(each.public_id), each.name) for each in self.case.traders.filter(ends_at=None)))


class DirectionForm(ActionForm):
    against = Choice("Who is to be suspended", help_text="In the API: `user`, or a trader's id.")
    grounds = Paragraphs("Grounds", help_text="The letter to the sponsor quotes these.")

    def prepare(self) -> None:
        self.fields["against"].help_text = ""
        directed = self.case.directions.filter(ends_at=None, trader__isnull=False).values("trader")
        traders = self.case.traders.filter(ends_at=None).exclude(pk__in=directed)
        whole = [] if self.case.suspended else [(USER, f"{self.case.user_name}, with all its traders")]
        self.offer("against", [*whole, *((str(each.public_id), each.name) for each in traders)])


class LiftForm(ReasonForm):
    direction = Choice("The direction against")

    field_order = ["direction"]

    def prepare(self) -> None:
        self.offer(
            "direction", ((str(each.public_id), str(each)) for each in self.case.directions.filter(ends_at=None))
        )


class RevocationForm(ReasonForm):
    def notes(self) -> list[str]:
        rule = self.rules.sponsorship.revocation
        return [revocation.preview(rule, rule.rule)]
