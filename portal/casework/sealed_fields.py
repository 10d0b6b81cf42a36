"""Model fields that are encrypted in the database, and plain in Python. They cannot be searched or sorted."""

import json
from importlib import import_module
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

TEXT_MARK, JSON_MARK = "$sealed:", "$sealed"


class PrivateText(str):
    """For a `SealableTextField`: this value is to be encrypted."""


class PrivateData(dict[str, Any]):
    """For a `SealableJSONField`: this value is to be encrypted."""


def _vault() -> Any:
    return import_module("portal.casework.vault")  # it needs the models, which need this module


class SealableTextField(models.TextField):
    def is_private(self, value: str) -> bool:
        return isinstance(value, PrivateText) or value.startswith(TEXT_MARK)

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        if value and isinstance(value, str) and self.is_private(value):
            value = TEXT_MARK + _vault().Sealer().content(value.encode()).decode()
        return super().get_db_prep_save(value, connection)

    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> str | None:
        if value and value.startswith(TEXT_MARK):
            return PrivateText(_vault().unseal_content(value.removeprefix(TEXT_MARK).encode()).decode())
        return value


class SealedTextField(SealableTextField):
    def is_private(self, value: str) -> bool:
        return True


class SealableJSONField(models.JSONField):
    def is_private(self, value: dict[str, Any]) -> bool:
        return isinstance(value, PrivateData)

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        if value and isinstance(value, dict) and self.is_private(value):
            value = {JSON_MARK: _vault().Sealer().content(json.dumps(value, cls=DjangoJSONEncoder).encode()).decode()}
        return super().get_db_prep_save(value, connection)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        value = super().from_db_value(value, expression, connection)
        if isinstance(value, dict) and JSON_MARK in value:
            return PrivateData(_vault().unseal(value[JSON_MARK]))
        return value


class SealedJSONField(SealableJSONField):
    def is_private(self, value: dict[str, Any]) -> bool:
        return True
