"""Static files under names that change with their content, so that browsers may keep them for good.

They are read from where they are installed and compressed in memory, so nothing has to be collected or written.
WhiteNoise serves the same files under their plain names, at /static/.
"""

import gzip
import mimetypes
import re
from dataclasses import dataclass
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.core.exceptions import SuspiciousFileOperation
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

HASHED = re.compile(r"/assets/([\w./-]+)\.([0-9a-f]{12})(\.\w+)")
STYLE_LINK = re.compile(rb'url\("([\w./-]+)"\)')
FOR_GOOD = "public, max-age=31536000, immutable"


@dataclass
class Asset:
    content: bytes

    @cached_property
    def digest(self) -> str:
        return sha256(self.content).hexdigest()[:12]

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, mtime=0)


@cache
def _read(name: str) -> Asset:
    try:
        found = finders.find(name) if ".." not in name and "//" not in name and "./" not in name else None
    except SuspiciousFileOperation:
        found = None
    if not found or not Path(found).is_file():
        raise FileNotFoundError(name)  # and so is not remembered
    content = Path(found).read_bytes()
    if name == "portal.css":
        content = STYLE_LINK.sub(lambda link: f'url("{Storage().url(link[1].decode())}")'.encode(), content)
    return Asset(content)


class Storage(StaticFilesStorage):
    def url(self, name: str | None) -> str:
        if not name or settings.RELOAD:
            return super().url(name)
        stem, _, suffix = name.rpartition(".")
        try:
            return f"/assets/{stem}.{_read(name).digest}.{suffix}"
        except FileNotFoundError:
            return super().url(name)


class AssetMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if request.method not in ("GET", "HEAD") or not (asked := HASHED.fullmatch(request.path)):
            return None
        try:
            asset = _read(name := asked[1] + asked[3])
        except FileNotFoundError:
            return None
        # During an upgrade a page can come from one version and ask another for its files.
        headers = {"Cache-Control": FOR_GOOD if asked[2] == asset.digest else "no-store", "Vary": "Accept-Encoding"}
        content, kind = asset.content, mimetypes.guess_type(name)[0] or "application/octet-stream"
        if "gzip" in request.headers.get("Accept-Encoding", ""):
            content, headers["Content-Encoding"] = asset.compressed, "gzip"
        kind += "; charset=utf-8" * kind.startswith("text/")
        return HttpResponse(content, kind, headers={**headers, "Content-Length": str(len(content))})
