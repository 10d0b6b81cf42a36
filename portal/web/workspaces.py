"""The workspaces, one for each kind of job. The menu lists them, and each has an overview and tabs."""

from dataclasses import dataclass

from django.utils.text import slugify

from portal.accounts.models import User
from portal.accounts.roles import FirmRole, StaffRole
from portal.web.links import fixed_address


@dataclass(frozen=True, eq=False)
class Workspace:
    title: str
    icon: str
    roles: tuple[str, ...] = ()  # if any, those whose work it is. Others find its pages by searching
    at_the_foot: bool = False
    front: str = ""  # the name of its overview's address, where that is a page of its own

    @property
    def key(self) -> str:
        return _KEYS[self]

    @property
    def address(self) -> str:
        if self.front:
            return fixed_address(self.front)
        return fixed_address("admin:overview" if self in STAFFS else "overview", self.key)

    def concerns(self, user: User) -> bool:
        return not self.roles or user.has_role(*self.roles, *EVERYWHERE)


EVERYWHERE = (FirmRole.ADMINISTRATOR, FirmRole.READ_ONLY, StaffRole.EXECUTIVE, StaffRole.AUDITOR)

MEMBERS = (
    HOME := Workspace("Home", "house", front="home"),
    TRADING := Workspace("Trading", "activity", (FirmRole.TRADING, FirmRole.COMPLIANCE)),
    MARKET_MAKING := Workspace("Market making", "layers", (FirmRole.TRADING, FirmRole.COMPLIANCE)),
    PEOPLE := Workspace("People", "users", (FirmRole.COMPLIANCE,)),
    BILLING := Workspace("Billing", "receipt", (FirmRole.BILLING,)),
    FIRM := Workspace("Firm", "building-2"),
    CASES := Workspace("Cases", "scale", (FirmRole.COMPLIANCE, FirmRole.TRADING)),
    LIBRARY := Workspace("Library", "book-open", at_the_foot=True),
    SETTINGS := Workspace("Settings", "settings", at_the_foot=True),
)
STAFFS = (
    INBOX := Workspace("Inbox", "inbox", front="admin:index"),
    FIRMS := Workspace("Firms", "building-2"),
    MEMBERSHIP := Workspace("Membership", "file-check", (StaffRole.MEMBERSHIP, StaffRole.REGULATION)),
    REGISTRATION := Workspace("Registration", "users", (StaffRole.REGISTRATION, StaffRole.REGULATION)),
    MARKET_CONTROL := Workspace("Market control", "activity", (StaffRole.MARKET_CONTROL, StaffRole.REGULATION)),
    MAKERS := Workspace(
        "Market making", "layers", (StaffRole.MARKET_CONTROL, StaffRole.MEMBERSHIP, StaffRole.REGULATION)
    ),
    REGULATION := Workspace("Regulation", "scale", (StaffRole.REGULATION, StaffRole.MEMBERSHIP)),
    FINANCE := Workspace("Finance", "receipt", (StaffRole.FINANCE,)),
    STAFF_LIBRARY := Workspace("Library", "book-open", at_the_foot=True),
    STAFF_SETTINGS := Workspace("Settings", "settings", at_the_foot=True),
)
_KEYS = {each: str(slugify(each.title)) for each in (*MEMBERS, *STAFFS)}

# A page is added to a group, which is one workspace for a firm's users and another for staff.
GROUPS = {
    "Today": (HOME, INBOX),
    "Firms": (FIRM, FIRMS),
    "Membership": (FIRM, MEMBERSHIP),
    "Trading": (TRADING, MARKET_CONTROL),
    "Classes": (LIBRARY, MARKET_CONTROL),
    "Market making": (MARKET_MAKING, MAKERS),
    "People": (PEOPLE, REGISTRATION),
    "Disqualifications": (PEOPLE, REGULATION),
    "Compliance": (CASES, REGULATION),
    "Errors and appeals": (CASES, REGULATION),
    "Reports": (FIRM, REGULATION),
    "Billing": (BILLING, FINANCE),
    "Exchange": (LIBRARY, STAFF_LIBRARY),
    "Account": (SETTINGS, STAFF_SETTINGS),
}


def open_to(user: User) -> tuple[Workspace, ...]:
    return STAFFS if user.is_staff else MEMBERS


def of_group(group: str, user: User) -> Workspace:
    return GROUPS[group][user.is_staff]
