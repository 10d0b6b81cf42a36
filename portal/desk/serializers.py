from typing import Any

from django.urls import reverse
from rest_framework import serializers

from portal.api.serializers import AboutCaseSerializer, CaseSerializer, Id, RecordSerializer, Rule
from portal.casework.models import Bounce, Closure, Deadline, Document, Event, Job, Notice, Task

ABOUT = AboutCaseSerializer.FIELDS


class DeadlineSerializer(AboutCaseSerializer):
    STAFF_ONLY = ("failure",)

    firm = Id()
    rule = Rule()

    class Meta:
        model = Deadline
        fields = (*ABOUT, "firm", "kind", "title", "rule", "state", "started_at", "due_at", "closed_at", "failure")
        extra_kwargs = {"failure": {"allow_null": True}}


class TaskSerializer(AboutCaseSerializer):
    firm = Id()
    assignee = Id()
    rule = Rule()
    due_at = serializers.DateTimeField(allow_null=True)

    class Meta:
        model = Task
        fields = (*ABOUT, "firm", "title", "rule", "role", "assignee", "urgent", "by_hand", "opened_at", "due_at")


class NoticeSerializer(AboutCaseSerializer):
    rule = Rule()

    class Meta:
        model = Notice
        fields = (*ABOUT, "subject", "body", "rule", "sent_at", "read_at")


class DocumentSerializer(AboutCaseSerializer):
    download = serializers.SerializerMethodField()

    class Meta:
        model = Document
        fields = (*ABOUT, "kind", "title", "filename", "content_type", "size", "sha256")
        fields += ("added_at", "superseded_at", "download")  # type: ignore[assignment]

    def get_download(self, document: Document) -> str:
        address = reverse("api:documents-download", args=[document.public_id])
        return str(self.context["request"].build_absolute_uri(address))


class EventSerializer(AboutCaseSerializer):
    position = serializers.IntegerField()
    rule = Rule()
    actor = serializers.SerializerMethodField()
    data = serializers.SerializerMethodField()  # type: ignore[assignment]

    class Meta:
        model = Event
        fields = (*ABOUT, "position", "kind", "summary", "rule", "at", "recorded_at", "actor", "data")

    def get_actor(self, event: Event) -> str:
        return event.actor_for(self.user)

    def get_data(self, event: Event) -> dict[str, Any]:
        return event.data_for(self.user)


class ClosureSerializer(CaseSerializer):
    state = serializers.CharField()

    class Meta:
        model = Closure
        fields = (*CaseSerializer.FIELDS, "day", "reason")


class JobSerializer(CaseSerializer):
    subject_type = serializers.CharField(source="subject_route", help_text="The case's name in API addresses.")
    subject = serializers.UUIDField(source="subject_id", allow_null=True)
    refusal = serializers.DictField(allow_null=True, help_text="If it failed: what a caller who waited would be told.")
    download = serializers.SerializerMethodField()

    class Meta:
        model = Job
        fields = (
            *CaseSerializer.FIELDS,
            *("kind", "title", "subject_type", "subject", "step", "percent", "result", "refusal", "download"),
            *("asked_at", "finished_at"),
        )

    def get_download(self, job: Job) -> str | None:
        return f"{self.get_url(job)}download/" if job.filename and job.state == Job.State.DONE else None


class BounceSerializer(RecordSerializer):
    firm = Id()

    class Meta:
        model = Bounce
        fields = ("id", "address", "firm", "reply", "first_at", "last_at")


class ProvisionSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = serializers.CharField()
    description = serializers.CharField()
    details = serializers.CharField(required=False, help_text="In words, what `description` leaves out.")
    rule = Rule()
    unconfirmed = serializers.BooleanField(help_text="It has not been checked against the text of the rule.")
    values = serializers.DictField()


class RulesSerializer(serializers.Serializer):
    name = serializers.CharField()
    exchange = serializers.CharField()
    provisions = ProvisionSerializer(many=True)


class MarkedSerializer(serializers.Serializer):
    marked = serializers.IntegerField()
