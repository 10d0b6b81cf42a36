"""What is around every page: the menu, the tabs and the banners, and the one poll that keeps them current."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal import clock
from portal.accounts import idle
from portal.web import live, navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.htmx import is_partial
from portal.web.links import fixed_address
from portal.web.navigation import Tab
from portal.web.workspaces import Workspace

MOST_TABS = 7


@dataclass(frozen=True)
class MenuItem:
    workspace: Workspace
    count: int
    pressing: bool
    current: bool = False


class Frame:
    """Each part is worked out when a template first asks for it."""

    def __init__(self, request: Any, watch: str = "", *, polled: bool = False) -> None:
        """`watch` is a case's id, or `live.EVERYTHING`."""
        self.request, self.user, self.watch, self.polled = request, request.user, watch, polled
        self.place_at(request.path)

    @cached_property
    def pulse(self) -> live.Pulse:
        return live.take_pulse(self.user, self.watch, with_tabs=not self.polled)

    @cached_property
    def pages(self) -> list[Tab]:
        return navigation.tabs_for(self.user, self.pulse.has)

    def place_at(self, address: str) -> None:
        """For a page that belongs with another address than its own."""
        self._words = address.removeprefix("/admin").strip("/").split("/")

    @cached_property
    def tab(self) -> Tab | None:
        """By the address's last word, as in /firms/ID/statement/, or else by its first."""
        by_word = {each.address.removeprefix("/admin").strip("/"): each for each in self.pages}
        if (words := self._words)[0] == "overview":
            return None
        return by_word.get("/".join(words)) or by_word.get(words[-1]) or by_word.get(words[0])

    @cached_property
    def workspace(self) -> Workspace:
        own = workspaces.open_to(self.user)
        if overview := next((each for each in own if each.address == self.request.path), None):
            return overview
        if self.tab:
            return self.tab.workspace
        return workspaces.of_group(
            "Account" if self._words[0] == "accounts" else navigation.group_of(self._words[0]), self.user
        )

    def _item(self, each: Workspace, *, current: bool = False) -> MenuItem:
        return MenuItem(each, self.pulse.counts[each], each in self.pulse.pressing, current)

    @cached_property
    def menu(self) -> list[MenuItem]:
        with_pages = {each.workspace for each in self.pages}
        return [
            self._item(each, current=each is self.workspace)
            for each in workspaces.open_to(self.user)
            if each.front
            or (each in with_pages and (each.concerns(self.user) or self.pulse.counts[each] or each is self.workspace))
        ]

    @property
    def search(self) -> str:
        return fixed_address("admin:search" if self.user.is_staff else "search")

    @property
    def counts(self) -> list[MenuItem]:
        return [self._item(each) for each in workspaces.open_to(self.user)]

    @cached_property
    def tabs(self) -> tuple[list[tuple[Tab, bool]], list[Tab]]:
        """Those in the strip, each with whether it is the current one, and those under More."""
        place = self.workspace
        front = Tab(place, place.title if place.front else "Overview", place.address)
        own, current = [front, *(each for each in self.pages if each.workspace is place)], self.tab or front
        shown = own if len(own) <= MOST_TABS + 1 else own[:MOST_TABS]
        if current not in shown:
            shown[-1] = current
        return [(each, each is current) for each in shown], [each for each in own if each not in shown]

    @cached_property
    def banners(self) -> list[live.Banner]:
        if not (ending := idle.ending(self.request)):
            return self.pulse.banners
        seconds, can_stay = ending
        due_at, button = clock.now() + timedelta(seconds=seconds), "Stay signed in" if can_stay else ""
        text = "Whatever you have typed will be kept"
        return [
            live.Banner("wait ending", "log-out", "Your session is ending.", text, button, due_at=due_at),
            *self.pulse.banners,
        ]

    @property
    def stamp(self) -> str:
        return f"{self.pulse.page_stamp}.{self.pulse.frame_stamp}.{len(self.banners)}"


def follow(request: Any, watch: str = "") -> None:
    """For a page that loads itself again as things change. Call it first, so that no change falls in between."""
    if not is_partial(request):
        request.frame = Frame(request, watch)
        _ = request.frame.pulse


def of(request: Any) -> Frame:
    if not hasattr(request, "frame"):
        request.frame = Frame(request)
    found: Frame = request.frame
    return found


def context(request: HttpRequest) -> dict[str, Any]:
    signed_in = hasattr(request, "user") and request.user.is_authenticated
    return {
        "rules": clock.rules_in_force(),
        "demo": settings.DEMO,
        "partial": is_partial(request),
        "frame": of(request) if signed_in else None,
    }


@access(Access.GUEST)
def poll(request: Request) -> HttpResponse:
    """Says nothing unless something has changed. A part of a page can listen for `changed`, and load itself again."""
    frame, known = Frame(request, request.GET.get("watch", ""), polled=True), request.GET.get("stamp", "")
    if known == frame.stamp:
        return HttpResponse(status=204)
    response = render(request, "frame/poll.html", {"frame": frame})
    if not known.startswith(frame.pulse.page_stamp):
        response["HX-Trigger"] = "changed"
    return response
