from functools import lru_cache
from typing import Any

from django.shortcuts import render
from django.urls import path
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularAPIView

from portal import clock
from portal.web.access import Access, access


@lru_cache(maxsize=1)
def _schema(rules: str) -> Any:
    return SchemaGenerator().get_schema(public=True)


class Remembered(SchemaGenerator):
    """The schema takes seconds to work out, and anyone may ask for it. Only other rules can change it."""

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        if self.api_version:
            return super().get_schema(request, public)
        return _schema(clock.rules_in_force().model_dump_json())


public = access(Access.PUBLIC)
urlpatterns = [
    path("schema/", public(SpectacularAPIView.as_view(generator_class=Remembered)), name="api-schema"),
    path("docs/", public(lambda request: render(request, "api_docs.html")), name="api-docs"),
]
