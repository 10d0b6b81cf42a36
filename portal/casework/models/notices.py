from datetime import timedelta
from functools import reduce
from operator import or_
from typing import Any

from django.db import models
from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole
from portal.casework.models.base import AboutCase, case_models, routes_closed_to
from portal.casework.sealed_fields import SealableTextField
from portal.clock import now
from portal.records import Record


class Notice(AboutCase):
    """One person's copy of something that the exchange told them."""

    route = "notices"
    for_guests = True

    user = models.ForeignKey(User, models.PROTECT, related_name="notices")
    subject = models.CharField(max_length=300)
    body = SealableTextField()
    rule = models.CharField(max_length=100, blank=True)
    sent_at = models.DateTimeField("sent")
    read_at = models.DateTimeField(null=True)
    held = models.BooleanField(default=False, help_text="Its email waits for the user's daily digest.")

    class Meta:
        indexes = [
            models.Index(fields=["user"], condition=Q(read_at=None), name="unread_notices"),
            models.Index(fields=["user"], condition=Q(held=True), name="held_notices"),
        ]

    def __str__(self) -> str:
        return self.subject

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        """Not those about cases that their roles, or their token's, no longer reach."""
        own = cls._default_manager.filter(user=user)
        if user.is_guest:
            return own
        closed = [case_models()[route] for route in routes_closed_to(user)]
        parts = (Q(case_id__in=each.visible_to(user).values("public_id")) for each in closed if each.for_guests)
        return own.filter(reduce(or_, parts, cls.open_to(user)))


class Mail(models.Model):
    """The outbox. Mail is written in the transaction that causes it, and sent after that commits."""

    WAITING = Q(sent_at=None, refused_at=None)

    to = models.EmailField()
    subject = models.CharField(max_length=400)
    body = SealableTextField()
    secret = models.BooleanField(default=False, help_text="It holds a sign-in link, so its body is not kept.")
    queued_at = models.DateTimeField(default=now)
    try_at = models.DateTimeField(default=now)
    attempts = models.PositiveIntegerField(default=0)
    failure = models.TextField(blank=True)
    server_failed = models.BooleanField(default=False, help_text="The last failure was not about this message.")
    sent_at = models.DateTimeField(null=True)
    refused_at = models.DateTimeField(null=True, help_text="For good, so it is not tried again.")
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, db_index=False, related_name="+")

    class Meta:
        indexes = [
            models.Index(fields=["try_at"], condition=Q(sent_at=None, refused_at=None), name="mail_to_send"),
            models.Index(fields=["refused_at"], condition=Q(refused_at__isnull=False), name="mail_refused"),
        ]

    def __str__(self) -> str:
        return self.subject


class Bounce(Record):
    """An address at which mail was refused for good. It goes once mail is taken there, or nobody uses the address."""

    route = "bounces"
    OUTSIDERS_SHOWN = timedelta(days=30)

    address = models.EmailField()
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    outsider = models.BooleanField(help_text="It has no account, as when someone is invited or is sent a form to sign.")
    reply = models.CharField(max_length=300)
    first_at = models.DateTimeField()
    last_at = models.DateTimeField()
    announced = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["address", "firm"], name="one_bounce", nulls_distinct=False)]

    def __str__(self) -> str:
        return self.address

    @property
    def remedy(self) -> str:
        if self.outsider:
            return "Send the invitation or form again, to the right address."
        if self.firm and self.firm.notice_email.lower() == self.address:
            return "It is the firm's address for notices. Update the contacts in its profile."
        return "It is a user's. They can change it in their account, or an administrator can deactivate them."

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        if not (user.is_staff or user.has_role(FirmRole.ADMINISTRATOR)):
            return cls.objects.none()
        address = OuterRef("address")
        in_use = Exists(User.objects.filter(email__iexact=address, state=User.State.ACTIVE)) | Exists(
            Firm.objects.filter(pk=OuterRef("firm"), notice_email__iexact=address)
        )
        return super().visible_to(user).filter(in_use | Q(outsider=True, last_at__gt=now() - cls.OUTSIDERS_SHOWN))
