"""How a rule is cited to people."""

from portal.clock import rules_in_force
from portal.rulebook import base


def citation(rule: str) -> str:
    """It says so if the rulebook now marks the rule as unconfirmed. Several rules are set apart by commas."""
    return base.citation(rule, unconfirmed=not rules_in_force().unconfirmed_rules.isdisjoint(rule.split(", ")))
