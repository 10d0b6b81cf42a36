"""Stock DRF viewsets of the same rows, with each model's own fields, behind the same tokens and middleware.

`gunicorn tests.benchmarks.stock_api` serves them under /stock/, beside the portal's own addresses.
"""

from portal.wsgi import application  # isort: skip (it sets Django up)

from django.urls import get_resolver, path
from rest_framework import pagination, serializers, viewsets

from portal.api.resources import RESOURCES
from portal.desk.queries import EVENTS
from registration.people.models import Person

__all__ = ["application"]


class Paging(pagination.CursorPagination):
    ordering, page_size = "-pk", 100


class NewPerson(serializers.ModelSerializer):
    class Meta:
        model, fields = Person, ("first_name", "last_name")


def viewset(listing):
    plain = [each.name for each in listing.model._meta.concrete_fields if each.name not in listing.deferred]
    meta = type("Meta", (), {"model": listing.model, "fields": plain})
    serializer = type("Serializer", (serializers.ModelSerializer,), {"Meta": meta})

    class Stock(viewsets.ModelViewSet):
        pagination_class = Paging

        def get_serializer_class(self):
            return NewPerson if self.action == "create" else serializer

        def get_queryset(self):
            return listing.listed(self.request.user).select_related(None)

        def perform_create(self, serializer):
            serializer.save(firm=self.request.user.firm)

    return Stock.as_view({"get": "list", "post": "create"})


routes = get_resolver().url_patterns
routes += [path(f"stock/{each.model.route}/", viewset(each)) for each in (*RESOURCES, EVENTS)]
