"""Requests that htmx makes for a part of a page. They get the same views, without the frame."""

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_vary_headers
from django.utils.deprecation import MiddlewareMixin

from portal.web.links import fixed_address


def is_partial(request: HttpRequest | None) -> bool:
    htmx = getattr(request, "htmx", None)
    return bool(htmx and not htmx.history_restore_request)


class RedirectMiddleware(MiddlewareMixin):
    """A browser would follow a redirect unseen, and htmx would put the next page inside this one."""

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if not is_partial(request):
            return response
        patch_vary_headers(response, ["HX-Request"])
        if response.status_code == 302:
            address, response.status_code = response["Location"], 204
            del response["Location"]
            if request.method == "GET" and address.startswith(fixed_address("account_login")):
                response["HX-Trigger"] = "signedOut"  # the script first saves whatever has been typed
            elif request.path != fixed_address(
                "live"
            ):  # which must not move someone who is setting up an authenticator
                response["HX-Redirect"] = address
        return response
