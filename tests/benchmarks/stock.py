"""What Django, its admin, Django REST framework and Celery give with no work: the baselines."""

from celery import shared_task
from django.contrib.auth.mixins import LoginRequiredMixin
from django.db.models import F
from django.http import HttpResponse
from django.template import engines
from django.urls import path
from django.views.generic import DetailView, ListView
from rest_framework import pagination, serializers, viewsets

from portal.casework.models import Deadline, Event

urlpatterns = []


class Rendered(LoginRequiredMixin):
    template = None

    def render_to_response(self, context):
        return HttpResponse(self.template.render({"rows": context.get("object_list"), **context}, self.request))


def table_of(attributes):
    cells = "".join(f"<td>{{{{ row.{each} }}}}</td>" for each in attributes)
    return f"<table>{{% for row in rows %}}<tr>{cells}</tr>{{% endfor %}}</table>"


def serve(view, address="stock/"):
    urlpatterns[:] = [path(address, view)]


def page(rows, attributes):
    """A ListView of the same rows and columns, 50 to a page."""
    template = engines["django"].from_string(table_of(attributes) + "{{ paginator.count }}")
    own = {"get_queryset": lambda self: rows(self.request.user), "template": template, "paginate_by": 50}
    return type("Stock", (Rendered, ListView), own).as_view()


def case_page(listing, case):
    """A DetailView with the same facts and timeline."""
    facts = "{% for label, value in object.facts %}<dt>{{ label }}</dt><dd>{{ value }}</dd>{% endfor %}"

    class Stock(Rendered, DetailView):
        template = engines["django"].from_string(facts + table_of(["summary", "at", "actor_name"]))

        def get_object(self):
            return listing.rows(self.request.user).get(public_id=case.public_id)

        def get_context_data(self, **context):
            return {**context, "rows": Event.objects.filter(case_id=case.public_id).order_by("-pk")[:100]}

    return Stock.as_view()


def api_list(listing):
    """A viewset of the same rows with the model's own fields, 100 to a page."""
    plain = [each.name for each in listing.model._meta.concrete_fields if each.name not in listing.deferred]
    meta = type("Meta", (), {"model": listing.model, "fields": plain})

    class Stock(viewsets.ReadOnlyModelViewSet):
        serializer_class = type("Serializer", (serializers.ModelSerializer,), {"Meta": meta})
        pagination_class = type("Paging", (pagination.CursorPagination,), {"ordering": "-pk", "page_size": 100})

        def get_queryset(self):
            return listing.listed(self.request.user).select_related(None)

    return Stock.as_view({"get": "list"})


@shared_task
def update_one_row(pk):
    Deadline.objects.filter(pk=pk).update(extra_days=F("extra_days") + 1)
