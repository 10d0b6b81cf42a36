from django.shortcuts import render
from django.urls import path
from drf_spectacular.views import SpectacularAPIView

from portal.web.access import Access, access

public = access(Access.PUBLIC)
urlpatterns = [
    path("schema/", public(SpectacularAPIView.as_view()), name="api-schema"),
    path("docs/", public(lambda request: render(request, "api_docs.html")), name="api-docs"),
]
