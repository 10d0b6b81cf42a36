import django_filters
from rest_framework import serializers

from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Id
from registration.people.models import Person
from registration.people.queries import PEOPLE


def revealed() -> serializers.CharField:
    return serializers.CharField(required=False, help_text="Only in the first reply to `reveal`.")


class PersonSerializer(CaseSerializer):
    firm = Id()
    crd_confirmed = serializers.SerializerMethodField()
    ssn = revealed()
    birth_date = revealed()

    class Meta:
        model = Person
        fields = (
            *CaseSerializer.FIELDS,
            *("firm", "first_name", "middle_name", "last_name", "crd_number", "crd_confirmed", "employee_id", "email"),
            *("position", "started_on", "left_on", "exemption", "fingerprints", "ssn", "birth_date", "suffix"),
        )

    def get_crd_confirmed(self, person: Person) -> bool:
        return bool(person.linked_crd)


urlpatterns = resource(PEOPLE, PersonSerializer, crd_number=django_filters.CharFilter())
