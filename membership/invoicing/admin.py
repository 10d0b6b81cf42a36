from membership.invoicing.queries import AFFILIATIONS, PREVIEWS, RUNS, SUBSCRIPTIONS, WHAT_IFS
from portal.console.cases import register

register(AFFILIATIONS, PREVIEWS, RUNS, SUBSCRIPTIONS, WHAT_IFS)
