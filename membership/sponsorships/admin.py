from membership.sponsorships.queries import SPONSORSHIPS
from portal.console.cases import register

register(SPONSORSHIPS)
