from django.urls import path

from appointments.leads.models import Absence, Allocation, Announcement, Candidacy
from appointments.leads.queries import ABSENCES, ALLOCATIONS, ANNOUNCEMENTS, CANDIDACIES, without_a_holder
from membership.trades.api import OptionClassSerializer
from membership.trades.queries import CLASSES
from portal.api.resources import StaffListView, resource
from portal.api.serializers import CaseSerializer, Id, ReviewedCaseSerializer


class AnnouncementSerializer(CaseSerializer):
    class Meta:
        model = Announcement
        fields = (
            *CaseSerializer.FIELDS,
            "reference",
            "symbols",
            "for_alternatives",
            "note",
            "commitments",
            "closes_at",
        )


class AboutClassesSerializer(ReviewedCaseSerializer):
    FIELDS = (*ReviewedCaseSerializer.FIELDS, "market_maker", "symbols")

    market_maker = Id(source="maker")


class CandidacySerializer(AboutClassesSerializer):
    announcement = Id()

    class Meta:
        model = Candidacy
        fields = (*AboutClassesSerializer.FIELDS, "announcement", "statement", "commitments", "late")


class AllocationSerializer(AboutClassesSerializer):
    class Meta:
        model = Allocation
        fields = (*AboutClassesSerializer.FIELDS, "role", "reasons")


class AbsenceSerializer(AboutClassesSerializer):
    class Meta:
        model = Absence
        fields = (*AboutClassesSerializer.FIELDS, "grounds")


urlpatterns = [
    path(
        "unheld-classes/",
        StaffListView.as_view(listing=CLASSES, serializer_class=OptionClassSerializer, among=without_a_holder),
    ),
    *resource(ANNOUNCEMENTS, AnnouncementSerializer),
    *resource(CANDIDACIES, CandidacySerializer),
    *resource(ALLOCATIONS, AllocationSerializer),
    *resource(ABSENCES, AbsenceSerializer),
]
