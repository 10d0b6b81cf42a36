from typing import Any

from django import forms
from django.core.validators import RegexValidator

from appointments.assignments.catalog import Catalog
from appointments.risk import rules
from appointments.risk.models import Action, Kill
from appointments.risk.queries import announced
from membership.permits.models import Mpid
from portal import clock
from portal.casework.fields import Choice, Choices, Instant, Line, Nested, Tick
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.citations import citation


class SubId(Line):
    def __init__(self) -> None:
        valid = RegexValidator(r"^[A-Za-z0-9_.-]+$", "Use letters, digits and the marks _ . -.")
        super().__init__(
            "Sub-ID", max_length=20, required=False, validators=[valid], help_text="Leave it blank for the whole MPID."
        )

    def to_python(self, value: Any) -> str:
        return super().to_python(value).upper()


class ScopeForm(ActionForm):
    mpid = Choice("MPID")
    sub_id = SubId()

    def prepare(self) -> None:
        own = Mpid.objects.filter(firm=self.case.firm_id, ends_at=None).order_by("code")
        self.offer("mpid", ((each.code, f"{each.code}, {each.capacity_title}") for each in own))
        self.initial.setdefault("mpid", own[0].code if len(own) == 1 else None)


class LimitsForm(ActionForm):
    def prepare(self) -> None:
        for key, control in self.rules.risk_controls.items():
            if not control.set_by_exchange:
                self.fields[key] = forms.IntegerField(
                    label=control.title, required=False, help_text=citation(control.rule)
                )


class ChangeForm(ActionForm):
    limits = Nested("Limits", LimitsForm, required=False)
    action = Choice("On a breach")
    exclude_ioc = Tick("Do not count IOC and FOK orders", required=False)

    def prepare(self) -> None:
        super().prepare()
        terms, self.announced = self.rules.risk, announced(clock.now())
        self.offer("action", ((each, Action(each).label) for each in terms.breach.actions))
        self.initial.update(
            limits=self.case.limits,
            action=self.case.action or terms.breach.actions[-1],
            exclude_ioc=self.case.exclude_ioc,
        )
        if not terms.exclude_ioc:
            self.drop("exclude_ioc")
        if self.sent_as_json:
            self.data = {
                "action": self.initial["action"],
                **({"limits": self.case.limits} if self.case.pk else {}),
                **self.data,
            }

    def notes(self) -> list[str]:
        def words(key: str, control: Any) -> str:
            least, most, default = rules.bounds_of(key, control, self.announced)
            if control.set_by_exchange:
                return f"{control.title}: {default:,}, set by the exchange" if default else ""
            return (
                f"{control.title}: {least:,} to {most:,}" + (f", {default:,} if blank" if default else "")
                if most < 10**12
                else ""
            )

        return list(
            filter(None, ["\n".join(filter(None, (words(*each) for each in self.rules.risk_controls.items())))])
        )

    def check(self, data: dict[str, Any]) -> None:
        controls = self.rules.risk_controls
        chosen = data["limits"] = {key: value for key, value in data["limits"].items() if value is not None}
        for key, value in chosen.items():
            least, most, _ = rules.bounds_of(key, controls[key], self.announced)
            if not least <= value <= most:
                self.add_error(
                    "limits", cited(f"{controls[key].title} is from {least:,} to {most:,}", controls[key].rule) + "."
                )
        effective = rules.in_force(chosen, controls, self.announced)
        activity = any(controls[key].activity for key in effective)
        period = next((key for key, each in controls.items() if each.period and not each.set_by_exchange), None)
        if activity and period and period not in effective:
            self.add_error("limits", f"These limits need a value for “{controls[period].title}”.")
        mpid = Mpid.objects.filter(code=data.get("mpid") or self.case.mpid, ends_at=None).first()
        capacity, required = mpid and self.rules.capacities.get(mpid.capacity), self.rules.risk.mandatory
        if (
            required
            and capacity
            and capacity.market_maker
            and not activity
            and not data.get("sub_id", self.case.sub_id)
        ):
            self.add_error(
                "limits", cited("A market maker applies at least one activity-based limit", required.rule) + "."
            )


class SettingForm(ChangeForm, ScopeForm):
    pass


class StepsForm(ActionForm):
    steps = Choices("What to do", Kill.choices)


class KillForm(StepsForm, ScopeForm):
    pass


class BreachForm(ActionForm):
    mpid = Line("MPID", max_length=4)
    sub_id = SubId()
    control = Choice("Control")
    symbol = Line("Class", required=False)
    action = Choice("What the trading system did", Action.choices)
    occurred_at = Instant("When")

    def prepare(self) -> None:
        self.offer("control", ((key, each.title) for key, each in self.rules.risk_controls.items() if not each.period))

    def check(self, data: dict[str, Any]) -> None:
        everything = self.rules.risk_controls[data["control"]].stops_everything
        if not (holder := Mpid.objects.filter(code=data["mpid"].upper(), ends_at=None).first()):
            self.add_error("mpid", "No member has this MPID.")
        elif not everything and not (found := list(Catalog([data["symbol"]], clock.today()).of([data["symbol"]]))):
            self.add_error("symbol", "Give the class in which it was breached.")
        else:
            data["mpid"], data["symbol"] = holder, "" if everything else found[0]


class ContactForm(ActionForm):
    contact = Line("Who at the firm consented, and how", help_text="Such as a name, by telephone.")


class BoundsForm(ActionForm):
    control = Choice("Control", widget=forms.Select)
    least = forms.IntegerField(label="Minimum", required=False)
    most = forms.IntegerField(label="Maximum", required=False)
    default = forms.IntegerField(label="Default, or the exchange's own setting", required=False)

    def prepare(self) -> None:
        self.offer(
            "control",
            [("", ""), *((key, f"{each.title} ({each.describe()})") for key, each in self.rules.risk_controls.items())],
        )

    def check(self, data: dict[str, Any]) -> None:
        control = self.rules.risk_controls[data["control"]]
        figures = [
            each
            for each in (control.least, data["least"], data["default"], data["most"], control.most)
            if each is not None
        ]
        if figures != sorted(figures):
            self.add_error(
                "least",
                cited(f"Keep the minimum, default and maximum in order, within {control.describe()}", control.rule)
                + ".",
            )


class UpdateForm(ActionForm):
    bounds = Nested(
        "Bounds",
        BoundsForm,
        many=True,
        row_label="Control",
        help_text="A control that is left out goes back to the rulebook's bounds.",
    )

    def prepare(self) -> None:
        self.initial["bounds"] = [{"control": key, **own} for key, own in announced(clock.now()).items()]

    def check(self, data: dict[str, Any]) -> None:
        rows = data["bounds"]
        data["bounds"] = {
            row["control"]: {name: row[name] for name in rules.Bounds._fields if row[name] is not None} for row in rows
        }
        if len(data["bounds"]) < len(rows):
            self.add_error("bounds", "A control is there twice.")
