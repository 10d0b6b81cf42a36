from typing import Any

from django.db import models
from django.db.models import Q, QuerySet

from portal.accounts.models import User
from portal.casework.models.base import AboutCase
from portal.clock import now


class Notice(AboutCase):
    """One person's copy of something that the exchange told them."""

    route = "notices"
    for_guests = True

    user = models.ForeignKey(User, models.PROTECT, related_name="notices")
    subject = models.CharField(max_length=300)
    body = models.TextField()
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
        return cls._default_manager.filter(user=user)


class Mail(models.Model):
    """The outbox. Mail is written in the transaction that causes it, and sent after that commits."""

    to = models.EmailField()
    subject = models.CharField(max_length=400)
    body = models.TextField()
    secret = models.BooleanField(default=False, help_text="It holds a sign-in link, so its body is not kept.")
    queued_at = models.DateTimeField(default=now)
    try_at = models.DateTimeField(default=now)
    attempts = models.PositiveIntegerField(default=0)
    failure = models.TextField(blank=True)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["try_at"], condition=Q(sent_at=None), name="mail_to_send")]

    def __str__(self) -> str:
        return self.subject
