"""One JSON object a line, with the id of the request or the task that it belongs to."""

from contextvars import ContextVar
from logging import Filter, LogRecord
from typing import Any

from celery import current_task
from pythonjsonlogger.json import JsonFormatter

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class Formatter(JsonFormatter):
    def __init__(self) -> None:
        renamed = {"levelname": "level", "name": "logger"}
        super().__init__("{levelname}{name}{message}", style="{", rename_fields=renamed, timestamp="time")

    def add_fields(self, log_data: dict[str, Any], record: LogRecord, message_dict: dict[str, Any]) -> None:
        super().add_fields(log_data, record, message_dict)
        log_data["request_id"] = request_id.get() or (current_task.request.id if current_task else None)
        log_data.pop("data", None)  # Celery's
        log_data.pop("request", None)  # Django's


class WithoutPaths(Filter):
    """Django's own messages give a request's path, which may hold a secret. They get its route instead."""

    def filter(self, record: LogRecord) -> bool:
        if path := getattr(request := getattr(record, "request", None), "path", None):
            record.msg, record.args = record.getMessage().replace(path, route_of(request)), ()
        return True


def route_of(request: Any) -> str:
    match = getattr(request, "resolver_match", None)
    return f"/{match.route}" if match else "other"
