import json
import re
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.http import HttpResponseBase
from django.urls import path
from django.utils import timezone
from django.utils.cache import get_conditional_response
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from membership.eligibility import queries
from membership.eligibility.blocks import blocks_in, stop_everything
from membership.eligibility.forms import QuestionForm
from portal.api.resources import RecordView
from portal.api.serializers import Rule
from portal.casework import sequencer
from portal.casework.refusals import Invalid
from portal.clock import rules_in_force


class Reason(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    rule = Rule()


class Verdict(serializers.Serializer):
    may_trade = serializers.BooleanField()
    closing_only = serializers.BooleanField(help_text="It may trade, but only to close positions.")
    reasons = Reason(many=True)
    may_quote = serializers.BooleanField(
        help_text="In the class asked about or, without one, wherever it is appointed."
    )


class CapacityVerdict(Verdict):
    capacity = serializers.CharField()
    flex = serializers.BooleanField(help_text="It may trade FLEX options in this capacity.")


def objects(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.DictField(), help_text=help_text)


class Entitlement(Verdict):
    firm = serializers.UUIDField()
    capacities = CapacityVerdict(many=True)
    permits = objects("`number` and `capacity`.")
    mpids = objects("`code` and `capacity`.")
    guarantors = objects("`id`, `name`, `occ_number`, `letter`, `kind` and `closing_only`.")
    traders = objects("`id`, `name` and `conditions`: the people approved to enter its quotes and orders.")
    give_ups = objects("`id`, `name` and `occ_number`.")
    appointments = objects(
        "`capacity`, with the symbols of its `classes` and `series`, and where it is `primary` or `backup`."
    )
    risk_settings = objects("`mpid`, `sub_id`, `limits`, `action`, `exclude_ioc` and `blocked`.")
    risk_instructions = objects("`id`, `kind`, `mpid`, `sub_id` and its details, until it is acknowledged.")
    risk_blocks = objects("`mpid`, `sub_id` and `symbol`, which is null for every class: breaches not yet reinstated.")
    subscriptions = objects("`kind` (`port`, `packet` or `product`), `quantity`, and a `product`'s code.")
    sponsored_users = objects("`id`, `name` and `authorized_traders`. They may trade only while their sponsor may.")


class Block(serializers.Serializer):
    kind = serializers.CharField(help_text="`kill_switch` or `breach`.")
    mpid = serializers.CharField()
    sub_id = serializers.CharField(allow_null=True)
    symbol = serializers.CharField(allow_null=True, help_text="Null for every class.")
    acknowledged = serializers.BooleanField(help_text="False until the trading system has carried out a kill switch.")
    message = serializers.CharField()
    rule = Rule()


class Eligibility(Entitlement):
    at = serializers.DateTimeField()
    blocks = Block(many=True, help_text="They stop orders without changing `may_trade`, which is the firm's right.")
    blocked = serializers.BooleanField(help_text="Every MPID of the firm is blocked, in every class.")


class NamedEntitlement(Entitlement):
    name = serializers.CharField()


class Snapshot(serializers.Serializer):
    results = NamedEntitlement(many=True)
    next = serializers.URLField(allow_null=True, help_text="Always null: a snapshot is whole.")
    cursor = serializers.IntegerField(help_text="Read `events` on from here.")
    anchor = serializers.CharField(help_text="Send it with that cursor.")


class EligibilityView(RecordView):
    """May this firm trade, now or at an instant past, and if not, under which rule?"""

    serializer_class = Eligibility

    @extend_schema(
        parameters=[
            OpenApiParameter("at", {"type": "string", "format": "date-time"}),
            OpenApiParameter("capacity", str, description="Without it, the answer is for the firm's freest capacity."),
            OpenApiParameter("flex", bool),
            OpenApiParameter("class", str, description="A class or a series. `may_quote` and `reasons` then cover it."),
        ]
    )
    def get(self, request: Any, id: UUID) -> Response:
        firm = queries.firm_for(request.user, id)
        query = request.query_params.copy()
        # A plus sign that was not escaped arrives as a space.
        query["at"] = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", query.get("at", ""))
        form = QuestionForm(query)
        if not form.is_valid():
            raise Invalid({name: messages for name, _, _, messages in form.faults()})
        capacity = form.cleaned_data["capacity"] or None
        at, entitlement = queries.eligibility(firm, form.cleaned_data["at"], capacity, form.cleaned_data["class"])
        answer = entitlement.as_json(capacity, flex=form.cleaned_data["flex"] in ("true", "1"))
        blocks = blocks_in(answer, rules_in_force(at))
        answer["blocks"] = [{**vars(each), "message": each.message} for each in blocks]
        answer["blocked"] = stop_everything(blocks, answer)
        return Response({"firm": firm.public_id, "at": timezone.localtime(at).isoformat(), **answer})


class SnapshotView(RecordView):
    """Every firm that the reader may see, as of one position in the feed. Send `If-None-Match` to get a 304."""

    serializer_class = Snapshot

    def get(self, request: Any) -> HttpResponseBase:
        firms, cursor = queries.snapshot(request.user)
        body = {"results": firms, "next": None, "cursor": cursor, "anchor": sequencer.anchor(cursor)}
        etag = f'"{sha256(json.dumps(body).encode()).hexdigest()}"'
        response = Response(body, headers={"ETag": etag})
        return get_conditional_response(request, etag=etag, response=response) or response


urlpatterns = [
    path("firms/<uuid:id>/eligibility/", EligibilityView.as_view(), name="eligibility"),
    path("entitlements/", SnapshotView.as_view(), name="entitlements"),
]
