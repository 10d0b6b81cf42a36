from appeals.exemptions.models import Exemption, Listed
from appeals.exemptions.queries import EXEMPTIONS, REGISTER
from portal.api.resources import resource
from portal.api.serializers import RecordSerializer, ReviewedCaseSerializer, Rule


class ExemptionSerializer(ReviewedCaseSerializer):
    rule = Rule()

    class Meta:
        model = Exemption
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            "requirement",
            "title",
            "rule",
            "grounds",
            "contact",
            "filed_at",
            "confidential",
            "confidential_because",
            "withheld",
            "findings",
            "conditions",
            "expires_on",
        )


class ListedExemptionSerializer(RecordSerializer):
    rule = Rule()

    class Meta:
        model = Listed
        fields = (
            "id",
            "name",
            "title",
            "rule",
            "grounds",
            "outcome",
            "findings",
            "conditions",
            "decided_on",
            "expires_on",
        )


urlpatterns = [*resource(EXEMPTIONS, ExemptionSerializer), *resource(REGISTER, ListedExemptionSerializer)]
