"""Check an upload by its content, and keep a file with a case."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from io import BytesIO
from pathlib import PurePosixPath
from typing import Any
from zipfile import BadZipFile, ZipFile

from django import forms
from django.core.exceptions import ValidationError
from django.http import FileResponse
from PIL import Image

from portal.casework import store, vault
from portal.casework.act import Act
from portal.casework.models import Document
from portal.casework.models.documents import UnstoredFile, stored_name
from portal.figures import Figures
from portal.rows import insert
from portal.spreadsheets import packing, writer

MOST_MEGABYTES = 25
LONG = 2**20  # bytes. Encrypting and storing a file takes some ten times its size in memory
PDF = "application/pdf"
DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
TYPES = {".pdf": PDF, ".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".docx": DOCX, ".xlsx": XLSX}


@dataclass(frozen=True)
class File:
    name: str
    content_type: str
    content: bytes
    sealed: bytes = field(default=b"", compare=False, repr=False)  # an upload is encrypted before any lock is taken


def examined(upload: Any, *, packed: bool = False) -> File:
    """Its content type is what the content shows, or empty. With `packed`, a long text comes back as gzip."""
    if not hasattr(upload, "examined"):
        upload.seek(0)
        content = packing.packed(upload) if packed and upload.size > LONG else upload.read()
        upload.seek(0)
        upload.examined = File(upload.name, content_type_of(content) or "", content, vault.Sealer().content(content))
    return upload.examined


def examine(files: Mapping[str, Any], *, packed: bool = False) -> None:
    """Do the slow part of taking in an action's files before it takes its locks."""
    for upload in filter(None, files.values()):
        examined(upload, packed=packed)


def csv_file(name: str, figures: Figures) -> File:
    output = BytesIO()
    writer.write("csv", [figures.header, *figures.lines], output)
    return File(f"{name}.csv", writer.CONTENT_TYPES["csv"], output.getvalue())


def content_type_of(content: bytes) -> str | None:
    if content.startswith(b"%PDF-"):
        return PDF if b"%%EOF" in content[-4096:] else None
    try:
        if content.startswith(b"PK"):
            parts = set(ZipFile(BytesIO(content)).namelist())
            if any(part.endswith("vbaProject.bin") for part in parts):
                return None
            return DOCX if "word/document.xml" in parts else XLSX if "xl/workbook.xml" in parts else None
        image = Image.open(BytesIO(content), formats=["PNG", "JPEG"])
        image.verify()
    except (BadZipFile, OSError, SyntaxError, ValueError, NotImplementedError, Image.DecompressionBombError):
        return None
    return "image/png" if image.format == "PNG" else "image/jpeg"


class Upload(forms.FileField):
    def __init__(self, label: str, **options: Any) -> None:
        options.setdefault("help_text", f"PDF, PNG, JPEG, DOCX or XLSX, up to {MOST_MEGABYTES} MB.")
        super().__init__(label=label, max_length=255, widget=forms.FileInput({"accept": ",".join(TYPES)}), **options)

    def clean(self, data: Any, initial: Any = None) -> File | None:
        upload = super().clean(data, initial)
        if not upload:
            return None
        if upload.size > MOST_MEGABYTES * 2**20:
            raise ValidationError(f"The limit for a document is {MOST_MEGABYTES} MB.", code="too_large")
        suffix = PurePosixPath(upload.name).suffix.lower()
        if suffix not in TYPES:
            raise ValidationError("Upload a PDF, PNG, JPEG, DOCX or XLSX file.")
        if (file := examined(upload)).content_type != TYPES[suffix]:
            raise ValidationError(
                f"This is not a whole {suffix[1:].upper()} file, or it holds macros. Save it again and upload that."
            )
        return file


def keep(act: Act, file: File, *, kind: str, title: str, audience: Iterable[int] | None = None) -> Document:
    """Store a file with the act's case. Its parties may read it, unless `audience` says otherwise."""
    document = Document(
        **Document.about(act.case),
        kind=kind,
        title=title[:200],
        filename=file.name,
        content_type=file.content_type,
        size=len(file.content),
        sha256=sha256(file.content).hexdigest(),
        audience=list(act.case.bound if audience is None else audience),
        added_at=act.at,
    )
    document.file = name = stored_name(document, file.name)
    insert([document], [UnstoredFile(name=name, sealed=file.sealed or vault.Sealer().content(file.content))])
    return document


def content_of(document: Document) -> bytes:
    return vault.unseal_content(store.read(str(document.file)))


def download(document: Document) -> FileResponse:
    return attachment(File(document.filename, document.content_type, content_of(document)))


def attachment(file: File) -> FileResponse:
    return FileResponse(BytesIO(file.content), as_attachment=True, filename=file.name, content_type=file.content_type)
