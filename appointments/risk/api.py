from rest_framework import serializers

from appointments.risk.models import Breach, Instruction, Setting, Update
from appointments.risk.queries import BREACHES, INSTRUCTIONS, SETTINGS, UPDATES
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Id, Rule, StatedSerializer


class SettingSerializer(CaseSerializer):
    firm = Id()

    class Meta:
        model = Setting
        fields = (*CaseSerializer.FIELDS, "firm", "mpid", "sub_id", "limits", "action", "exclude_ioc")


class ScopedSerializer(CaseSerializer):
    FIELDS = (*CaseSerializer.FIELDS, "firm", "reference", "setting", "mpid", "sub_id")

    firm = Id()
    setting = Id()
    mpid = serializers.CharField(source="setting.mpid")
    sub_id = serializers.CharField(source="setting.sub_id")


class InstructionSerializer(ScopedSerializer):
    class Meta:
        model = Instruction
        fields = (*ScopedSerializer.FIELDS, "kind", "details", "sent_at", "acknowledged_at")


class BreachSerializer(ScopedSerializer):
    rule = Rule()

    class Meta:
        model = Breach
        fields = (*ScopedSerializer.FIELDS, "control", "symbol", "action", "rule", "occurred_at")


class UpdateSerializer(StatedSerializer):
    class Meta:
        model = Update
        fields = (*CaseSerializer.FIELDS, "reference", "bounds", "made_at")


urlpatterns = [
    *resource(SETTINGS, SettingSerializer),
    *resource(INSTRUCTIONS, InstructionSerializer),
    *resource(BREACHES, BreachSerializer),
    *resource(UPDATES, UpdateSerializer),
]
