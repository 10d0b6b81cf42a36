"""One action on many rows of a list. Each row is an act of its own, so one refusal holds up no other."""

from collections.abc import Iterator
from tempfile import TemporaryFile
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.http import urlencode

from portal.accounts.models import User
from portal.casework import jobs
from portal.casework.actions import Action, actions_of
from portal.casework.models import Job
from portal.casework.refusals import Invalid, Refusal
from portal.records import Case
from portal.rulebook.base import plural
from portal.web import frame, kept
from portal.web.access import Request
from portal.web.action_page import firm_named
from portal.web.links import list_of, page_of
from portal.web.list_page import bulk_actions, matching_rows
from portal.web.listing import LISTINGS, Listing, filename_of, write_sheet

MOST, MOST_AT_ONCE = 1000, 10


def ids_in(values: list[str]) -> Iterator[UUID]:
    for each in " ".join(values).split():
        try:
            yield UUID(each)
        except ValueError:
            continue


def _chosen(user: User, sent: QueryDict, listing: Listing, query: QueryDict) -> list[Any]:
    if "every" in sent:
        return list(matching_rows(listing, user, query)[: MOST + 1])
    return list(listing.listed(user).filter(public_id__in=ids_in(sent.getlist("row")))[: MOST + 1])


def bulk_page(request: Request) -> HttpResponse:
    """First it shows which rows the action applies to, with its form. Confirming starts a job."""
    sent = kept.take(request) or request.POST
    if not (listing := LISTINGS.get(sent.get("_list", ""))):
        return redirect("home")
    user, query = request.user, QueryDict(sent.get("_query", "").replace("%00", "").replace("\0", ""))
    action = next((each for each in bulk_actions(listing, user) if each.name == sent.get("_action")), None)
    if not action:
        raise Http404
    back = f"{list_of(listing.model, user)}?{query.urlencode()}".removesuffix("?")
    if not (rows := _chosen(user, sent, listing, query)) or len(rows) > MOST:
        messages.warning(request, f"Narrow the list to {MOST:,} rows or fewer." if rows else "Select some rows first.")
        return redirect(back)
    objections = [(row, action.objection(row, user)) for row in rows]
    cases: list[Case] = [row for row, objection in objections if not objection]
    confirmed = "_confirm" in request.POST and "_keep" not in sent
    form = action.form(sent if confirmed else None, case=cases[0], user=user, initial=sent.dict()) if cases else None
    if form and form.is_valid():
        return _start(request, action, cases, back, len(rows) - len(cases))
    frame.of(request).place_at(list_of(listing.model, user))
    context = {
        "title": f"{action.label}: {plural(len(cases), 'row')}",
        "back": (listing.title, back),
        "listing": listing,
        "query": query.urlencode(),
        "action": action,
        "form": form,
        "cases": [(each, firm_named(each, user) if user.is_staff else None) for each in cases],
        "left_out": [each for each in objections if each[1]],
    }
    return render(request, "cases/bulk.html", context, status=400 if confirmed else 200)


def _start(request: Request, action: Action, cases: list[Case], back: str, overtaken: int) -> HttpResponse:
    answers = {
        name: values for name, values in request.POST.lists() if name in (*action.form.base_fields, "not_an_ssn")
    }
    job = act_on_many.start(
        request.user,
        f"{action.label}: {plural(len(cases), 'row')} of {LISTINGS[cases[0].route].title}",
        route=cases[0].route,
        action=action.name,
        overtaken=overtaken,
        small=len(cases) <= MOST_AT_ONCE,
        ids=[str(each.public_id) for each in cases],
        answers=urlencode(answers, doseq=True),
    )
    if not job.is_small or not jobs.claim(job):
        return redirect(page_of(job, request.user))
    jobs.see_through(job)
    job.refresh_from_db()
    if job.filename:
        return redirect(page_of(job, request.user))
    messages.success(request, job.result)
    return redirect(back)


@jobs.job("list.act_on_many")
def act_on_many(job: Job, progress: jobs.Progress) -> str:
    asked, refused = job.arguments, []
    listing, count = LISTINGS[asked["route"]], len(asked["ids"])
    action = next(each for each in actions_of(listing.model) if each.name == asked["action"])  # type: ignore[arg-type]
    cases = list(listing.rows(job.owner).filter(public_id__in=asked["ids"]))
    for number, case in enumerate(cases):
        progress.at(action.label, 100 * number / count)
        try:
            action.run(case, job.owner, QueryDict(asked["answers"]))
        except Refusal as refusal:
            said = [each for own in refusal.errors.values() for each in own] if isinstance(refusal, Invalid) else []
            refused.append([str(case), " ".join(said) or refusal.message, refusal.rule])
    done = f"{action.label}: done for {len(cases) - len(refused):,} of {plural(count, 'row')}."
    done += f" {plural(asked['overtaken'], 'other')} no longer applied." * bool(asked["overtaken"])
    if not refused:
        return done
    with TemporaryFile() as output:
        write_sheet("csv", ["Not done", "Why", "Rule"], refused, output)
        jobs.keep_file(job, filename_of("not-done", "csv"), output)
    return f"{done} The file gives the reason for each of the rest. {refused[0][0]}: {refused[0][1]}"
