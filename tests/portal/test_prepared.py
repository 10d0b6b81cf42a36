from datetime import timedelta

import pytest
from django.db.models import Count

from portal import clock, rows
from portal.accounts.models import Firm, User
from portal.casework.models import Mail
from portal.prepared import prepared, prepared_update, read_ahead, together


@prepared
def people_at(firm_ids, since):
    return User.objects.filter(firm__any=firm_ids, firm__created_at__gte=since).select_related("firm").order_by("pk")


@prepared
def headcount(firm_ids, since):
    return Firm.objects.filter(pk__any=firm_ids).annotate(n=Count("users")).values_list("name", "n").order_by("name")


@prepared
def named(name):
    return Firm.objects.filter(name=name, state__in=["applicant"]).values_list("pk", flat=True)


@pytest.fixture
def firms(stage):
    return [stage.sign_up(role, role.title(), name) for role, name in (("a", "100% O'Hare; LLC"), ("b", "B"))]


def test_each_call_has_its_own_arguments_and_text_stays_text(firms, django_assert_num_queries):
    (a, b), earlier = firms, clock.now() - timedelta(days=1)
    with django_assert_num_queries(1):
        assert [(each.name, each.roles, each.firm.name) for each in people_at([b], earlier)] == [
            ("B", ["administrator"], "B")
        ]
    assert [each.name for each in people_at({a.pk, b.pk}, earlier)] == ["A", "B"]
    assert people_at([], earlier) == people_at([a], clock.now()) == []
    assert (named("100% O'Hare; LLC"), named.first("B"), named.first("%s")) == ([a.pk], b.pk, None)


def test_queries_share_a_trip_and_only_the_same_call_is_answered_from_it(firms, django_assert_num_queries):
    (a, b), earlier = firms, clock.now() - timedelta(days=1)
    with django_assert_num_queries(1):
        assert together(named.statement("none"), headcount.statement([b], earlier)) == [[], [("B", 1)]]
    with django_assert_num_queries(2), read_ahead([people_at, headcount], [b], earlier):
        assert (people_at([b], earlier)[0].name, headcount([b], earlier)) == ("B", [("B", 1)])
        assert people_at([a], earlier)[0].name == "A"
    with django_assert_num_queries(1):
        headcount([b], earlier)


def test_rows_are_inserted_updated_and_read_again(firms):
    mail = [Mail(to=f"{name}@example.com", subject="50% off; 'now'", body="") for name in "xy"]
    rows.insert([], mail)
    mail[0].sent_at, mail[1].attempts = clock.now(), 3
    rows.update(mail, "sent_at", "attempts")
    stored = Mail.objects.order_by("pk").values_list("pk", "subject", "sent_at", "attempts")
    assert list(stored) == [(each.pk, "50% off; 'now'", each.sent_at, each.attempts) for each in mail]

    user = User.objects.select_related("firm").get(name="B")
    admit = prepared_update(lambda firm, state: (Firm.objects.filter(pk=firm), {"state": state}))
    assert (admit(firms[1], Firm.State.MEMBER), admit(0, Firm.State.MEMBER)) == (1, 0)
    user.name = "Not saved"
    user.refresh_from_db()
    assert (user.name, user.firm.state) == ("B", "member")
    with pytest.raises(User.DoesNotExist):
        User(pk=0).refresh_from_db()
