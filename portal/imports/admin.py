from portal.console.cases import register
from portal.imports.queries import IMPORTS

register(IMPORTS)
