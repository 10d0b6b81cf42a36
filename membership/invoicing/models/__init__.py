from membership.invoicing.models.affiliations import Affiliation
from membership.invoicing.models.runs import Preview, Run, WhatIf
from membership.invoicing.models.subscriptions import Subscription
from membership.invoicing.models.totals import DailyTotal, IndustryTotal, Marks, Tally

__all__ = ["Affiliation", "DailyTotal", "IndustryTotal", "Marks", "Preview", "Run", "Subscription", "Tally", "WhatIf"]
