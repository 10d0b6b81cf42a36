from decimal import Decimal

from django.db.models import F, QuerySet
from django.db.models.functions import JSONObject

from membership.members import rules
from membership.members.models import Profile
from portal.accounts.models import Firm
from portal.web.listing import STATUS, Column, Listing

ADMITTED = {Firm.State.APPROVED, Firm.State.MEMBER}

FIRMS = Listing(
    Firm,
    "Firms",
    (Column("Firm", "name", "name"), STATUS, Column("Signed up", "created_at", "created_at")),
    empty="A firm appears here as soon as someone signs up for it.",
    search=("name", "profile__answers__crd_number", "profile__answers__sec_number", "mpids__code"),
    filters=("state",),
    related=("profile",),
    order="name",
)


def member_ids() -> list[int]:
    return list(Firm.objects.filter(state=Firm.State.MEMBER).values_list("pk", flat=True))


def admitted_with_crd(crd_number: str) -> QuerySet[Firm]:
    """A member comes before the approved successor that shares its number."""
    return Firm.objects.filter(state__in=ADMITTED, profile__answers__crd_number=crd_number).order_by("-state", "pk")


def affiliate_group(firm: Firm, answers: rules.Answers | None = None, control: Decimal | None = None) -> dict[int, str]:
    """An applicant has no profile yet, so it passes the answers in its application."""
    everyone = dict(Profile.objects.filter(firm__state__in=ADMITTED).values_list("firm_id", "answers"))
    return rules.affiliate_group(firm.pk, {**everyone, firm.pk: answers or firm.profile.answers}, control)


def declared_affiliates() -> dict[int, set[int]]:
    keys = ("legal_name", "crd_number", "affiliates")
    needed = JSONObject(**{key: F(f"answers__{key}") for key in keys})
    return rules.declared_affiliates(dict(Profile.objects.values_list("firm_id", needed)))


def clearing_members() -> QuerySet[Firm]:
    """Members whose OCC number staff have verified. Every firm may know who they are."""
    clears = {"profile__answers__self_clearing": True, "profile__occ_verified_at__isnull": False}
    return Firm.objects.filter(state=Firm.State.MEMBER, **clears).select_related("profile").order_by("name")


def addressee(firm: Firm) -> str:
    """An applicant has no address on file yet."""
    return firm.profile.addressee if hasattr(firm, "profile") else firm.name
