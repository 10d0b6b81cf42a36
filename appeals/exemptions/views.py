from django.http import HttpResponseBase
from django.urls import path

from appeals.exemptions.models import Exemption
from appeals.exemptions.queries import EXEMPTIONS, REGISTER
from portal.accounts.models import Firm, User
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, lay_out
from portal.web.list_page import list_page
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes

navigation.add("Compliance", 8, EXEMPTIONS.title, Exemption, under=lambda rules: rules.exemptible)
navigation.add("Exchange", 7, REGISTER.title, "exemption-register-list", under=lambda rules: rules.exemptible)

lay_out(
    Exemption,
    Layout(
        steps={"Applied": "", "Decision": "applied", "Granted": "granted"},
        dates={"Applied": "filed_at"},
        main=("grant",),
        awaited=("decide",),
    ),
)


@access(Access.PUBLIC)
def register(request: Request) -> HttpResponseBase:
    return list_page(
        request, REGISTER, lead="Each application is listed once it is decided, less what is held confidential."
    )


@panel(Firm, workspaces.CASES, rank=5, tab="Compliance")
def its_exemptions(firm: Firm, user: User) -> list[Panel]:
    return table(
        EXEMPTIONS.only("Reference", "Exemption from", "Last day", "Status"),
        EXEMPTIONS.rows(user).filter(firm=firm),
        user,
    )


urlpatterns = [path("exemption-register/", register, name="exemption-register-list"), *portal_routes(EXEMPTIONS)]
