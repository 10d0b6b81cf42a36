"""Answers on the portal's port until the portal can. It imports no Django, so that it is there at once."""

import json
import signal
import socket
import sys
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from portal.local.progress import Progress

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<noscript><meta http-equiv="refresh" content="2"></noscript>
<link rel="icon" href="data:,">
<title>Starting Exchange Portal</title>
<style>
  body {{ font: 1rem/1.5 system-ui, sans-serif; color: #14304f; background: #f5f7fa; margin: 0 }}
  main {{ max-width: 28rem; margin: 25vh auto 0; padding: 0 1.5rem }}
  progress {{ width: 100%; height: 1.25rem; accent-color: #14304f }}
  p {{ color: #53606e }}
</style>
<main>
  <h1>Exchange Portal is starting</h1>
  <label for="bar" role="status">{step}</label>
  <progress id="bar" max="100" value="{percent}"></progress>
  <p>This page gives way to the portal as soon as it is ready.</p>
</main>
<script>
  async function look() {{
    const reply = await fetch("/healthz").catch(() => null);
    if (reply?.ok) return location.reload();
    const now = await reply?.json().catch(() => null);
    document.querySelector("label").textContent = now?.detail ?? "The portal has stopped. Its terminal says why.";
    document.querySelector("progress").value = now?.percent ?? 0;
    setTimeout(look, 300);
  }}
  look();
</script>
</html>"""


class Handler(BaseHTTPRequestHandler):
    timeout = 1  # browsers open connections in advance, and an idle one must not delay the handover
    progress: Path

    def answer(self) -> None:
        now = Progress.read(self.progress)
        if "text/html" in self.headers.get("Accept", ""):
            kind, body = "text/html; charset=utf-8", PAGE.format(step=escape(now.step), percent=now.percent)
        else:
            problem = {"status": 503, "code": "starting", "detail": now.step, "percent": now.percent}
            kind, body = "application/problem+json", json.dumps(problem)
        self.send_response(503)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body.encode())))
        self.send_header("Retry-After", "1")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body.encode())

    do_GET = do_HEAD = do_POST = answer

    def log_message(self, format: str, *args: Any) -> None:
        pass


class Server(ThreadingHTTPServer):
    daemon_threads = False  # a reply under way is finished
    timeout = 0.05

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A visitor who leaves before the reply is no news."""


def serve(descriptor: int, progress: Path) -> None:
    stopping: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: stopping.append(number))
    Handler.progress = progress
    with Server(("", 0), Handler, bind_and_activate=False) as server:
        server.socket.close()
        server.socket = socket.socket(fileno=descriptor)
        server.socket.settimeout(server.timeout)  # the web server may take a connection first
        while not stopping and not Progress.read(progress).greeting:
            server.handle_request()


if __name__ == "__main__":
    serve(int(sys.argv[1]), Path(sys.argv[2]))
