from portal.api.resources import resource
from portal.api.serializers import Id, ReviewedCaseSerializer
from registration.disqualification.models import Disqualification
from registration.disqualification.queries import DISQUALIFICATIONS
from registration.qualifications.api import by_person


class DisqualificationSerializer(ReviewedCaseSerializer):
    person = Id()

    class Meta:
        model = Disqualification
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            *("person", "source", "nature", "event_on", "learned_on", "due_at"),
            *("statement", "applied_at", "late", "conditions"),
        )


urlpatterns = resource(DISQUALIFICATIONS, DisqualificationSerializer, person=by_person())
