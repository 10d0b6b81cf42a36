from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portal import clock
from portal.casework.models.base import Witnessed, to_witness
from portal.records import append_only


def stored_name(document: "Document", _filename: str) -> str:
    """Nothing that a user typed becomes part of a path."""
    return f"{document.public_id.hex[:2]}/{document.public_id.hex}"


class Document(Witnessed):
    """A private file, encrypted at rest. A superseded one is kept, since a filing may list it."""

    route = "documents"
    HASHED = (
        "public_id",
        "case_route",
        "case_id",
        "kind",
        "title",
        "filename",
        "size",
        "sha256",
        "file",
        "audience",
        "added_at",
    )

    kind = models.CharField(max_length=60)
    title = models.CharField(max_length=200)
    filename = models.CharField(max_length=255)
    content_type = models.CharField(max_length=100)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    file = models.FileField(upload_to=stored_name)
    audience = ArrayField(models.BigIntegerField())
    added_at = models.DateTimeField("added")
    superseded_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [to_witness("documents")]
        triggers = append_only(may_change=("superseded_at", "witnessed"))

    def __str__(self) -> str:
        return self.title

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(audience__contains=[firm_id])


class UnstoredFile(models.Model):
    """A document's file, encrypted, until a worker has moved it to the store."""

    name = models.CharField(max_length=100, unique=True)
    sealed = models.BinaryField()
    try_at = models.DateTimeField(default=clock.now)
    failure = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name
