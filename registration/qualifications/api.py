import django_filters

from portal.api.resources import resource
from portal.api.serializers import Id, RecordSerializer, ReviewedCaseSerializer, with_checks
from registration.qualifications.models import Education, ExamResult, Registration, Representative
from registration.qualifications.queries import EDUCATION, EXAM_RESULTS, REGISTRATIONS, REPRESENTATIVES

REVIEWED = ReviewedCaseSerializer.FIELDS


def by_person() -> django_filters.Filter:
    return django_filters.UUIDFilter("person__public_id")


class RegistrationSerializer(ReviewedCaseSerializer):
    person = Id()
    fee = Id()

    class Meta:
        model = Registration
        fields = (*REVIEWED, "person", "category", "fee", "requested_at", "approved_at", "starts_at", "ends_at")


class RepresentativeSerializer(ReviewedCaseSerializer):
    person = Id()

    class Meta:
        model = Representative
        fields = (*REVIEWED, "person", "conditions")


class ExamResultSerializer(RecordSerializer):
    person = Id()

    class Meta:
        model = ExamResult
        fields = ("id", "crd_number", "person", "exam", "day", "passed", "last_registered_on", "maintained")


class EducationSerializer(RecordSerializer):
    person = Id()

    class Meta:
        model = Education
        fields = ("id", "crd_number", "person", "year", "day")


urlpatterns = [
    *resource(
        REGISTRATIONS,
        RegistrationSerializer,
        with_checks(RegistrationSerializer),
        person=by_person(),
        category=django_filters.CharFilter(),
    ),
    *resource(REPRESENTATIVES, RepresentativeSerializer, with_checks(RepresentativeSerializer), person=by_person()),
    *resource(EXAM_RESULTS, ExamResultSerializer),
    *resource(EDUCATION, EducationSerializer),
]
