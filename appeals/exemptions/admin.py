from appeals.exemptions.queries import EXEMPTIONS
from portal.console.cases import register

register(EXEMPTIONS)
