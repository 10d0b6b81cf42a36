from django.db import models

from portal.accounts.models import Firm


class Profile(models.Model):
    """What an approved firm has told the exchange, as answers to the forms in `sections`.

    It starts as a copy of the application. Each later change is an event that holds the old and new values.
    """

    firm = models.OneToOneField(Firm, models.PROTECT, primary_key=True, related_name="profile")
    answers = models.JSONField()
    occ_verified_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Profile of {self.firm}"

    @property
    def crd_number(self) -> str:
        return str(self.answers["crd_number"])

    @property
    def is_clearing_member(self) -> bool:
        return bool(self.answers["self_clearing"]) and self.occ_verified_at is not None

    @property
    def addressee(self) -> str:
        return f"{self.firm}\n{self.answers['notice_address']}"
