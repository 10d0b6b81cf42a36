"""What a kill switch or a breach has stopped. The firm is still entitled to trade, but its orders are refused."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from membership.eligibility.rules import STATUSES, Verdict
from portal.rulebook.schema import Rules

SHOWN_STATUSES = {**STATUSES, "blocking": "Kill switch sent", "blocked": "Blocked", "partly_blocked": "Partly blocked"}
TONES = {
    "may_trade": "good",
    "closing_only": "wait",
    "partly_blocked": "wait",
    "may_not_trade": "bad",
    "blocking": "bad",
    "blocked": "bad",
}


@dataclass(frozen=True)
class Block:
    kind: str  # kill_switch or breach
    mpid: str
    sub_id: str | None
    symbol: str | None
    rule: str | None
    acknowledged: bool = True

    @property
    def message(self) -> str:
        scope = " / ".join(filter(None, [self.mpid, self.sub_id]))
        if not self.acknowledged:
            return f"The kill switch on {scope} is not yet acknowledged, so its orders may still be live."
        cause = "by the kill switch" if self.kind == "kill_switch" else "after a breach of a risk limit"
        return f"{scope} is blocked{f' in {self.symbol}' if self.symbol else ''} {cause}."


def blocks_in(lists: Mapping[str, Any], rules: Rules) -> list[Block]:
    """`lists` are an entitlement's, as worked out or as published."""
    killed = ((each["mpid"], each["sub_id"]) for each in lists["risk_settings"] if each["blocked"])
    waiting = {
        (each["mpid"], each["sub_id"]) for each in lists["risk_instructions"] if "block" in each.get("steps", ())
    }
    kill_rule, breach_rule = rules.risk.kill_switch.rule or None, rules.risk.reinstatement.rule or None
    return [
        *(
            Block("kill_switch", mpid, sub_id, None, kill_rule, (mpid, sub_id) not in waiting)
            for mpid, sub_id in killed
        ),
        *(Block("breach", each["mpid"], each["sub_id"], each["symbol"], breach_rule) for each in lists["risk_blocks"]),
    ]


def stop_everything(blocks: list[Block], lists: Mapping[str, Any]) -> bool:
    whole = {each.mpid for each in blocks if not (each.sub_id or each.symbol)}
    return bool(whole) and whole >= {each["code"] for each in lists["mpids"]}


@dataclass(frozen=True)
class Status:
    """A verdict as people are shown it, which takes blocks into account."""

    state: str
    blocks: list[Block]

    @classmethod
    def of(cls, verdict: Verdict, lists: Mapping[str, Any], rules: Rules) -> "Status":
        blocks = blocks_in(lists, rules)
        if verdict.may_trade and not all(each.acknowledged for each in blocks):
            return cls("blocking", blocks)
        if verdict.may_trade and stop_everything(blocks, lists):
            return cls("blocked", blocks)
        return cls("partly_blocked" if blocks and verdict.state == "may_trade" else verdict.state, blocks)

    @property
    def status(self) -> str:
        return SHOWN_STATUSES[self.state]

    @property
    def tone(self) -> str:
        return TONES[self.state]
