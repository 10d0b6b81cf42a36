from base64 import b64encode
from datetime import timedelta
from secrets import token_bytes
from typing import Any

from django import forms
from django.db.models import QuerySet

from portal.accounts.models import User
from portal.accounts.roles import FirmRole, Who
from portal.casework import notices, vault
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.fields import Line, Words
from portal.casework.forms import ActionForm
from portal.casework.refusals import NotAllowed, Refusal
from portal.rulebook.base import plural
from portal.team.actions.tokens import KEEPER, MAKER, keepers_of, owner_and_roles
from portal.team.forms import OwnerForm
from portal.webhooks import sending, transport
from portal.webhooks.models import TEST, Delivery, Webhook

State = Webhook.State
LIVE = (State.ACTIVE, State.PAUSED)
MOST, OVERLAP, MOST_REPLAYED = 20, timedelta(days=1), 10_000
ADDER = Who(lambda user, case: not user.is_guest and MAKER.allows(user, case), "a firm's administrator, or staff")


class AddressForm(ActionForm):
    address = Line("Address", max_length=1000, help_text="A public https:// address. Redirects are not followed.")
    kinds = Words(
        "Only these events",
        required=False,
        longest=60,
        help_text="How their kinds begin, such as invoice. or entitlement.changed",
    )

    def prepare(self) -> None:
        super().prepare()
        self.initial.update(address=self.case.address, kinds=" ".join(self.case.kinds))

    def check(self, data: dict[str, Any]) -> None:
        if len(data["kinds"]) > 100:
            self.add_error("kinds", "List at most 100.")
        try:
            transport.checked(data["address"])
        except transport.Undeliverable as error:
            self.add_error("address", str(error))


class WebhookForm(AddressForm, OwnerForm):
    field_order = ["name", "address", "kinds"]


class ReplayForm(ActionForm):
    after = forms.IntegerField(
        label="After this position in the feed",
        min_value=0,
        max_value=2**62,
        required=False,
        help_text="With none, only the deliveries that failed are sent again.",
    )


def _new_secret(webhook: Webhook, act: Act, **earlier: Any) -> None:
    act.secrets["secret"] = f"whsec_{b64encode(token_bytes(32)).decode()}"
    webhook.sealed = vault.Sealer().value({"secret": act.secrets["secret"], **earlier})


@action(Webhook, label="Add a webhook", by=ADDER, form=WebhookForm, new=True)
def add(webhook: Webhook, act: Act, *, name: str, address: str, kinds: list[str], trading_system: bool = False) -> None:
    """From now on it is sent each event that you can read, signed with a secret that is shown once."""
    if Webhook.objects.filter(firm=webhook.firm_id, state__in=LIVE).count() >= MOST:
        raise Refusal("too_many", f"The limit is {MOST} webhooks.")
    webhook.owner, webhook.roles = owner_and_roles(act, (), trading_system=trading_system)
    webhook.name, webhook.address, webhook.kinds, webhook.cursor = name, address, kinds, sending.head()
    _new_secret(webhook, act)
    webhook.save()
    act.record("webhook.added", f"{webhook} added")


def _save(webhook: Webhook, act: Act, verb: str, *fields: str) -> None:
    """Never its cursor, which the sender moves without the firm's lock."""
    webhook.save(update_fields=fields)
    act.record(f"webhook.{verb}", f"{webhook} {verb}")


def _is_anothers(webhook: Webhook, user: User) -> Refusal | None:
    """Whoever chooses the address reads what its owner can."""
    own = (
        webhook.firm_id
        or webhook.owner.is_trading_system
        or (webhook.owner_id == user.pk and user.limited_to in (None, webhook.roles))
    )
    return None if own else NotAllowed("not_allowed", "Only its owner can change where it goes.")


@action(Webhook, label="Change", by=KEEPER, when=LIVE, unless=_is_anothers, form=AddressForm)
def change(webhook: Webhook, act: Act, *, address: str, kinds: list[str]) -> None:
    """What is still to be sent goes to the new address."""
    webhook.address, webhook.kinds = address, kinds
    _save(webhook, act, "changed", "address", "kinds")


@action(Webhook, label="Change the secret", by=KEEPER, when=LIVE)
def rotate(webhook: Webhook, act: Act) -> None:
    """For a day, each delivery is signed with both the new secret and the old."""
    _new_secret(webhook, act, earlier=vault.unseal(webhook.sealed)["secret"], until=(act.at + OVERLAP).timestamp())
    _save(webhook, act, "rekeyed", "sealed")


@action(Webhook, label="Send a test", by=KEEPER, when={State.ACTIVE})
def ping(webhook: Webhook, act: Act) -> None:
    """It gets a `webhook.test` event within seconds, whichever events it has chosen."""
    act.record(TEST, f"A test of {webhook}")


@action(Webhook, label="Pause", by=KEEPER, when={State.ACTIVE})
def pause(webhook: Webhook, act: Act) -> None:
    """Nothing is sent, and nothing is lost, until it is resumed."""
    webhook.state = State.PAUSED
    _save(webhook, act, "paused", "state")


def _send_again(deliveries: QuerySet[Delivery], act: Act) -> int:
    return deliveries.update(state=Delivery.State.PENDING, tries=0, try_at=act.at)


@action(Webhook, label="Resume", by=KEEPER, when={State.PAUSED})
def resume(webhook: Webhook, act: Act) -> None:
    """It is sent what it has missed."""
    webhook.state = State.ACTIVE
    _send_again(webhook.deliveries.filter(state__in=[Delivery.State.PENDING, Delivery.State.FAILED]), act)
    _save(webhook, act, "resumed", "state")


@action(Webhook, label="Replay", by=KEEPER, when={State.ACTIVE}, form=ReplayForm)
def replay(webhook: Webhook, act: Act, *, after: int | None) -> None:
    """Each event keeps the `webhook-id` that it had."""
    if after is None:
        count = _send_again(webhook.deliveries.filter(state=Delivery.State.FAILED), act)
    elif webhook.events().filter(position__gt=after)[MOST_REPLAYED:].exists():
        raise Refusal("too_many", f"The limit for a replay is {MOST_REPLAYED:,} events. Read the feed for more.")
    else:
        count = sending.queue(webhook, after, webhook.cursor)
    act.record("webhook.replayed", f"{plural(count, 'event')} to be sent again")


@action(Webhook, label="Remove", by=KEEPER, when=LIVE, final=True)
def remove(webhook: Webhook, act: Act) -> None:
    """Nothing more is sent. Its log is kept."""
    webhook.state = State.REMOVED
    webhook.deliveries.filter(state=Delivery.State.PENDING).update(state=Delivery.State.CANCELLED)
    _save(webhook, act, "removed", "state")


@on("user.deactivated")
def _owner_left(user: User, act: Act) -> None:
    """A firm's goes on as its administrator's, since a system depends on it. One of staff's own ends."""
    for webhook in Webhook.objects.filter(owner=user, state__in=LIVE):
        heirs = User.objects.filter(
            firm=user.firm_id, state=User.State.ACTIVE, roles__contains=[FirmRole.ADMINISTRATOR]
        )
        if heir := heirs.order_by("pk").first():
            webhook.owner = heir
            webhook.save(update_fields=["owner"])
            summary = f"{user} has left, and {webhook} goes on as {heir}'s. Check its address, and change its secret"
            notices.tell(keepers_of(webhook), act.on(webhook).record("webhook.reassigned", summary))
        else:
            remove.function(webhook, act.on(webhook))


@action(Delivery, label="Send again", by=KEEPER, only_if=lambda delivery: delivery.webhook.state == State.ACTIVE)
def replay_(delivery: Delivery, act: Act) -> None:
    """It goes within seconds, under the same `webhook-id`."""
    _send_again(Delivery.objects.filter(pk=delivery.pk), act)
    act.record("delivery.replayed", f"{delivery} is to be sent again")
    delivery.refresh_from_db()
