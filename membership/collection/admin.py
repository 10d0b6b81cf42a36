from typing import Any

from django.contrib import admin
from django.urls import URLPattern, path

from membership.billing.models import Payment
from membership.collection import unmatched_page
from membership.collection.queries import ARREARS, DISPUTES, DRAFT_FILES, PAYERS, PAYMENTS, WRITE_OFFS
from portal.console.cases import CaseAdmin, register


class PaymentAdmin(CaseAdmin):
    def get_urls(self) -> list[URLPattern]:
        clear = path("<uuid:public_id>/<slug:name>/from-list/", unmatched_page.clear, name="payments-clear")
        return [*super().get_urls(), clear]

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        if request.GET.get("state") == Payment.State.UNMATCHED and "export" not in request.GET:
            return unmatched_page.page(request)
        return super().changelist_view(request, extra_context)


register(ARREARS, DISPUTES, DRAFT_FILES, PAYERS, WRITE_OFFS)
admin.site.register(Payment, PaymentAdmin, listing=PAYMENTS)
