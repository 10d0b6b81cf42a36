from membership.invoicing.queries import PREVIEWS, RUNS, SUBSCRIPTIONS
from portal.console.cases import register

register(PREVIEWS, RUNS, SUBSCRIPTIONS)
