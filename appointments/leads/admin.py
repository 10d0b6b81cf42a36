from appointments.leads.queries import ABSENCES, ALLOCATIONS, ANNOUNCEMENTS, CANDIDACIES
from portal.console.cases import register

register(ABSENCES, ALLOCATIONS, ANNOUNCEMENTS, CANDIDACIES)
