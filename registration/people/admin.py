from portal.console.cases import register
from registration.people.queries import PEOPLE

register(PEOPLE)
