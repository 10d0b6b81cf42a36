from django.db import models
from django.db.models import Func, Q

from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.clock import rules_in_force
from portal.records import Facts, Period, no_overlap
from portal.rulebook.duties import Letter


class Guarantee(ReviewedCase, Period):
    """A clearing member's letter for a firm: a guarantee or an authorization, as its `kind` says."""

    route = "guarantees"
    on_the_clock = True

    class State(models.TextChoices):
        REQUESTED = "requested", "Awaiting signature"
        SIGNED = "signed", "Awaiting the exchange"
        IN_EFFECT = "in_effect", "In effect"
        REVOKING = "revoking", "Being revoked"
        REVOKED = "revoked"
        DECLINED = "declined"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    PENDING = (State.REQUESTED, State.SIGNED)
    UNREVOKED = (State.IN_EFFECT,)
    IN_FORCE = (*UNREVOKED, State.REVOKING)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="letters")
    guarantor = models.ForeignKey(Firm, models.PROTECT, related_name="letters_given")
    reference = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=40)
    state = models.CharField("status", max_length=20, choices=State, default=State.REQUESTED)
    requested_at = models.DateTimeField()
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    # The letter as it was written. Later changes of name or rule leave it as it is.
    title = models.CharField(max_length=200)
    rule = models.CharField(max_length=100, blank=True)
    text = models.TextField()
    guarantor_name = models.CharField(max_length=200)
    occ_number = models.CharField(max_length=20)
    signed_by = models.CharField(max_length=410, blank=True)
    signed_at = models.DateTimeField(null=True)
    paper_signed_on = models.DateField(null=True)
    occ_approved_on = models.DateField(null=True)

    one_at_a_time = models.BooleanField(default=False)
    replaced_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    leave = models.TextField(blank=True, help_text="The exchange's reason for allowing it beyond a limit.")
    under_interim = models.BooleanField(default=False, help_text="An interim notice stands, as of now.")
    given_up = models.BooleanField(default=False, help_text="The firm has named it as a give-up, as of now.")

    class Meta:
        constraints = [
            no_overlap(
                "one_letter_at_a_time",
                "firm",
                Func("kind", function="hashtext", output_field=models.IntegerField()),
                condition=Q(one_at_a_time=True, replaced_by=None, leave=""),
            )
        ]

    def __str__(self) -> str:
        return f"{self.title} {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id) | Q(guarantor_id=firm_id)

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(pk for pk in (self.firm_id, self.guarantor_id) if pk))

    @property
    def terms(self) -> Letter:
        """What the rules now say of this kind of letter. One that they no longer have carries no special terms."""
        return rules_in_force().letters.get(self.kind) or Letter(title=self.title, text="-", default=True)

    @property
    def status(self) -> str:
        return f"{super().status}, under interim notice" if self.under_interim else super().status

    @property
    def is_for_flex(self) -> bool:
        return any(each.flex_letter == self.kind for each in rules_in_force().capacities.values())

    def facts(self) -> Facts:
        return [
            ("For", self.firm),
            ("From", f"{self.guarantor_name}, OCC number {self.occ_number}"),
            ("Its words", self.text),
            ("Signed by", self.signed_by),
            ("Signed on paper" if self.paper_signed_on else "Signed", self.paper_signed_on or self.signed_at),
            ("Approved by OCC", self.occ_approved_on),
            ("In effect from", self.starts_at),
            ("Until", self.ends_at),
            ("The exchange's leave", self.leave),
            ("Named as a give-up", "Yes" if self.given_up else None),
        ]

    def next_step(self) -> str:
        if self.under_interim:
            return "Trades under this letter may only close positions, until it is revoked or the notice is withdrawn."
        steps: dict[str, str] = {
            self.State.REQUESTED: f"{self.guarantor_name} signs or declines.",
            self.State.SIGNED: "It takes effect when the exchange's staff accept the filing.",
            self.State.REVOKING: "It covers every trade until the revocation takes effect.",
            self.State.REVOKED: "Trades that were made while it was in effect stay covered.",
        }
        return steps.get(self.state, "")


class Spell(Period):
    """A time during which a letter was under interim notice, or was named as a give-up."""

    class Kind(models.IntegerChoices):
        INTERIM = 1
        GIVE_UP = 2

    letter = models.ForeignKey(Guarantee, models.PROTECT, related_name="spells")
    kind = models.SmallIntegerField(choices=Kind)

    class Meta:
        constraints = [no_overlap("one_spell_at_a_time", "letter", "kind")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.letter}"
