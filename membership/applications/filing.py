"""What an application must hold before it can be filed, and the record of what was filed."""

from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from django.utils.dateparse import parse_datetime

from membership.applications.models import Application, Signature, Submission
from membership.applications.sections import sections_of
from portal import wording
from portal.casework import documents, letters, pdf
from portal.casework.act import Act
from portal.casework.models import Document
from portal.casework.sections import Part, Step, completed, parts_of, steps_of
from portal.records import Facts
from portal.rulebook.provisions import RequiredDocument
from portal.rulebook.schema import Rules


@dataclass(frozen=True)
class Paper:
    """An agreement as it reads for this firm. A signature counts only for these very words."""

    key: str
    title: str
    rule: str
    text: str
    sha256: str
    signature: Signature | None


def documents_needed(application: Application, rules: Rules) -> dict[str, RequiredDocument]:
    legal_form = None if application.waive_in else application.answers.get("legal_form")
    return {key: document for key, document in rules.documents.items() if legal_form in document.legal_forms}


def papers(application: Application, rules: Rules) -> list[Paper]:
    answers, signed = application.answers, {each.sha256: each for each in application.signatures.order_by("pk")}
    applies = {"everyone": True, "waive_in": application.waive_in, "no_us_office": answers.get("us_office") is False}
    found = []
    for key, agreement in rules.agreements.items():
        if applies[agreement.signed_by]:
            text = agreement.wording(answers.get("legal_name") or application.firm.name, rules.exchange)
            digest = sha256(text.encode()).hexdigest()
            found.append(Paper(key, agreement.title, agreement.rule, text, digest, signed.get(digest)))
    return found


def steps(application: Application, rules: Rules) -> list[Step]:
    found = steps_of(sections_of(application), application.answers, rules)
    if not application.waive_in:
        uploaded = set(application.documents.values_list("kind", flat=True))
        gaps = [
            (f"documents.{key}", document.title, letters.cited("Upload it", document.rule) + ".")
            for key, document in documents_needed(application, rules).items()
            if key not in uploaded
        ]
        if not application.answers.get("legal_form"):
            gaps.append(("documents", "Documents", "Choose the firm's legal form first."))
        found.append(Step("documents", "Documents", bool(uploaded), gaps))
    gaps = [
        (f"agreements.{paper.key}", paper.title, letters.cited("Sign it", paper.rule) + ".")
        for paper in papers(application, rules)
        if not paper.signature
    ]
    return [*found, Step("agreements", "Agreements and pledge", application.signatures.exists(), gaps)]


def contents(application: Application, rules: Rules) -> dict[str, Any]:
    """The working copy, in the form in which a submission keeps it."""
    answers = completed(sections_of(application), application.answers, rules)
    files = [
        {"id": str(each.public_id), "title": each.title, "filename": each.filename, "sha256": each.sha256}
        for each in application.documents.order_by("pk")
    ]
    signatures = [
        {
            **{name: getattr(paper, name) for name in ("key", "title", "rule", "text", "sha256")},
            "name": paper.signature.name,
            "position": paper.signature.position,
            "signed_at": paper.signature.signed_at.isoformat(),
        }
        for paper in papers(application, rules)
        if paper.signature
    ]
    return {"answers": answers, "documents": files, "signatures": signatures}


def contents_of(submission: Submission) -> dict[str, Any]:
    return {name: getattr(submission, name) for name in ("answers", "documents", "signatures")}


def read_back(application: Application, filed: dict[str, Any], rules: Rules) -> list[Part]:
    """Each step as (key, title, labelled words). The review page, the staff screen and the PDF all show this."""
    parts = parts_of(sections_of(application), filed["answers"], rules)
    if not application.waive_in:
        files = [(each["title"], f"{each['filename']}\nSHA-256 {each['sha256']}") for each in filed["documents"]]
        parts.append(("documents", "Documents", files))
    signed: Facts = []
    for each in filed["signatures"]:
        by = f"Signed by {each['name']}, {each['position']}, {wording.words(parse_datetime(each['signed_at']))}"
        signed.append((letters.cited(each["title"], each["rule"]), f"{each['text']}\n{by}\nSHA-256 {each['sha256']}"))
    return [*parts, ("agreements", "Agreements and pledge", signed)]


def keep_submission(application: Application, act: Act) -> Submission:
    filed, version = contents(application, act.rules), application.filed.version + 1 if application.filed else 1
    title = f"{application}, version {version}"
    cover: Facts = [("Form", application.form_title), ("Submitted by", act.actor), ("Received", act.received)]
    sections = [("", cover), *(part[1:] for part in read_back(application, filed, act.rules))]
    file = pdf.render(act, f"{application.reference}-v{version}", title, sections)
    copy = documents.keep(act, file, kind="submission", title=title)
    return application.submissions.create(
        **filed, version=version, pdf=copy, submitted_at=act.received, submitted_by=act.actor
    )


def changes(application: Application, before: Submission, after: Submission, rules: Rules) -> list[str]:
    """The titles of what differs between two submissions."""
    old = {key: facts for key, _, facts in read_back(application, contents_of(before), rules)}
    return [title for key, title, facts in read_back(application, contents_of(after), rules) if facts != old[key]]


def set_documents(application: Application, act: Act, kept: list[Document]) -> None:
    """One that was filed stays current until an amendment without it is filed."""
    filed = [each["id"] for each in application.filed.documents] if application.filed else []
    dropped = application.documents.exclude(pk__in=[each.pk for each in kept]).exclude(public_id__in=filed)
    Document.objects.filter(pk__in=dropped).update(superseded_at=act.at)
    application.documents.set(kept)


def discard_amendment(application: Application, act: Act) -> None:
    assert application.filed
    application.answers, application.amending = application.filed.answers, False
    application.save()
    filed = Document.objects.filter(public_id__in=[each["id"] for each in application.filed.documents])
    set_documents(application, act, list(filed))
    act.close_tasks("complete")
    act.record("application.amendment_discarded", f"Amendment to {application} discarded", notify=application.parties)
