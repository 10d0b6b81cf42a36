"""The keys of each chapter of a rulebook. A key's title is what members read on the page of rules in force."""

from typing import Any

from pydantic import Field

from portal.rulebook import duties, errors, making, people, relief
from portal.rulebook import provisions as p
from portal.rulebook.base import Cited, Table, Text
from portal.rulebook.clocks import Clock


def required(title: str) -> Any:
    return Field(title=title)


def optional(title: str) -> Any:
    return Field(default=None, title=title)


class Terms(Table):
    permit: Text = Field(description="What the exchange calls a permit to trade")
    permits: Text = Field(description="The plural of that")
    member: Text = Field(description="What it calls a member")


class Membership(Table):
    legal_forms: p.LegalForms = required("Legal forms that may be members")
    broker_dealer: Cited = required("A member is a registered broker-dealer")
    us_organized: Cited | None = optional("A member is organized in the US, or where the exchange approves")
    other_membership: p.OtherMembership | None = optional("Membership elsewhere that a member must hold")
    clearing_arrangement: Cited | None = optional("A member clears, or has an arrangement with a clearing member")
    exchange_affiliation: Cited | None = optional("Affiliation with the exchange needs the SEC's approval")
    representative: p.Representative = required("The person who answers for a member")
    addresses: Cited = required("Addresses are kept current")
    owners: Cited = required("The list of owners and officers is kept current")
    announcement: Cited = required("Members are told of each new member")
    recertification: Clock = required("A member's administrator recertifies its users, from the last time")


class Application(Table):
    filing: Cited = required("A firm applies in the exchange's form")
    amendment: Cited = required("An applicant keeps its application accurate")
    waive_in: p.WaiveIn | None = optional("Waive-in")
    fee: Cited = required("An application carries a fee")
    name_posted: Cited = required("An applicant's name is posted")
    information: Cited = required("The exchange may ask for information and interviews")
    investigation: p.Investigation = required("Investigation of an applicant")
    fingerprints: p.Months | None = optional("A fingerprint check may be reused for")
    net_worth: p.NetWorth | None = optional("Net worth below which the exchange may refuse")
    difficulties: p.Difficulties | None = optional("Financial difficulties above which the exchange may refuse")
    unpaid_debts: Cited | None = optional("The exchange may refuse for a pattern of unpaid debts")
    statutory_grounds: Cited = required("The exchange may refuse on Exchange Act grounds")
    hold: Cited = required("The exchange may hold an application for just cause")
    decision: Cited = required("The decision is written, with grounds if it is a refusal")
    appeal: p.Appeal = required("A denial or condition may be appealed")
    lapse: Clock | None = optional("Time to complete, from the later of filing and fee payment")
    decision_notice: Clock | None = optional("Notice of the decision, from the end of review")
    posting: Clock | None = optional("Posting period, from the day the name is posted")


class Permit(Table):
    issue: Cited = required("The exchange issues permits")
    additional: Cited = required("A member may ask for more")
    first_fee: Cited = required("The first fee is paid before a permit takes effect")
    cap: p.Cap | None = optional("Most that one member may hold")
    cap_from: p.Threshold | None = optional("The cap applies from")
    control: p.Share | None = optional("Ownership that suggests an affiliation, for the cap")
    transfer: Cited = required("Transfer only on a change of control or reorganization")
    surrender: Cited = required("A member may surrender a permit")


class Disqualification(Table):
    notice: Cited = required("A member gives notice of one")
    decision: Cited = required("The exchange may permit, condition or discontinue")
    deferral: Cited = required("The exchange may defer to another regulator's proceeding")
    stay: Cited | None = optional("A discontinuance waits until the time for review has run")
    application: Clock = required("Application to continue, from the disqualifying event")
    hearing_waiver: Cited | None = optional("No hearing is needed to permit a person, if the SEC needs no notice")
    counsel: Cited | None = optional("Whoever is heard may have counsel")
    information: Cited | None = optional("The exchange or the panel may call for information")
    verbatim: Cited | None = optional("A verbatim record of the hearing is kept")
    hearing_wait: Clock | None = optional("Least wait before the hearing, from the application")
    board_review: Clock | None = optional("The board may order review, from the panel's decision")


class U4(Table):
    filing: Cited = required("A person registers by Form U4")
    history: people.History = required("The history that it gives")
    amendment: Clock = required("Amendment, from when the firm learns the facts")
    amendment_disqualifying: Clock = required("Amendment, from a disqualifying event")
    fingerprints: Clock | None = optional("Fingerprints, from the filing")


class U5(Table):
    filing: Clock = required("Filing, from the end of employment")
    amendment: Clock = required("Amendment, from when the firm learns the facts")


class Registration(Table):
    effective: Cited = required("A registration takes effect after approval, exams and fees")
    waiver: Cited = required("The exchange may waive an exam for good cause")
    maintained: p.Months | None = optional("Return without a new exam, for those who maintain their qualifications")
    education: people.Education | None = optional("Continuing education")
    inactivity: Clock | None = optional("A registration ends, from when it became inactive")
    principals: people.Principals | None = optional("Number of principals")
    owners: people.Owners | None = optional("Owners and officers")
    principal_owner: p.Share = required("A principal shareholder holds")
    trader: duties.Titled = required("Someone approved to enter a member's quotes and orders is called")
    requalification: Clock = required("Return without a new exam, from the end of registration")
    principal_replacement: Clock | None = optional("Least time to replace a sole options principal, from the loss")


class Guarantee(Table):
    revocation: Clock = required("A revocation takes effect, from the notice")
    guarantor_revokes: Cited | None = optional("Only the clearing member may revoke its letter")
    give_up: Cited = required("A member gives up a clearing member that has authorized it")
    badge: Cited | None = optional("A floor badge is withdrawn while its holder has no letter")


class Sponsorship(Table):
    access: duties.Titled = required("A member may sponsor access, and the one sponsored is called")
    traders: Cited = required("The list of authorized traders is kept current")
    clearing_authorization: Cited | None = optional("A sponsor that does not clear needs its clearing firm's letter")
    direction: Cited = required("The exchange may direct a sponsor to suspend a user or trader")
    revocation: Clock = required("A revocation takes effect, from the notice")


class Standing(Table):
    summary_suspension: Cited = required("The exchange may suspend a member summarily")
    suspension: Cited = required("The exchange may suspend a member after notice")
    restriction: Cited = required("The exchange may restrict a member's trading")
    condition: Cited = required("The exchange may set conditions on a member")
    termination: Cited = required("The exchange may end a membership")
    stay: Cited | None = optional("A termination, restriction or condition waits until the time for review has run")
    appeal: p.Appeal = required("These decisions may be appealed")
    close_out: Cited | None = optional("Those who carry a suspended member's positions close them")
    resignation: Cited = required("A member that leaves makes its outstanding filings and pays what it owes")


class Appointment(Table):
    registration: Cited = required("A member applies to be a market maker")
    discipline: Cited = required("The exchange may suspend or end a registration")
    representative: Cited = required("Only an approved person enters quotes")
    needed: Cited = required("A market maker quotes only where it is appointed")
    request: Cited = required("A market maker asks for its appointments")
    removal: Cited = required("The exchange may suspend or end an appointment")
    longest_bar: p.Months | None = optional("Longest that it may then keep the firm from the class")
    points: making.ClassPoints | None = optional("A class's points, each quarter")
    budget: making.Budget | None = optional("A market maker's points, by the permits that it holds")
    class_limit: making.Quoters | None = optional("Market makers in a class")
    limit_change: Cited = required("The exchange may change a class's limit, where there is one")
    cut_off: making.CutOff | None = optional("A request takes effect")
    unmade_series: Cited | None = optional("A series with no market maker stays closed")
    per_permit: making.PerPermit | None = optional("Most classes, by the permits held")
    lead_as_remote: making.Most | None = optional("Such classes for a firm that is also a lead market maker")
    return_bar: making.Quarters | None = optional("Time away from a class after withdrawing from it")
    zone: making.Most | None = optional("Posts in a zone, next to each other")
    allocation: Cited = required("The exchange allocates each class's holder, where it has such a kind")
    commitments: making.Quarters | None = optional("Commitments that it may ask for in ETF and index classes")
    alternative: Cited | None = optional("Another market maker may hold a class that no primary one seeks")
    interim: Cited | None = optional("An interim holder fills a vacancy")
    backup: making.Backup | None = optional("A holder's back-up")
    temporary_withdrawal: Cited | None = optional("A holder may withdraw for a time, on legal grounds")
    reallocation: Cited = required("The exchange may reallocate a class")
    continuous: p.Share = required("Share of the day that counts as continuous, where a test gives none")
    outage: Cited = required("The exchange's outages count against no market maker")
    warning: p.Days = required("A firm that is short is warned before the period ends by")
    evaluation: making.Evaluation | None = optional("Evaluations")
    accounts: Cited = required("A market maker lists its accounts")
    joint_accounts: making.JointAccounts = required("Joint accounts")
    allocation_notice: Clock | None = optional("Notice to outside firms before classes are allocated")
    first_quote: Clock | None = optional("First quote, from when the registration takes effect")
    inactivity: Clock | None = optional("Registration ends, from the last quote")
    withdrawal: Clock | None = optional("A withdrawal takes effect, from the notice")
    zone_choice: Clock | None = optional("Choice of a zone, from registration")
    zone_appeal: p.Appeal | None = optional("What is decided on a zone has an appeal of its own")
    lead_resignation: Clock | None = optional("A lead market maker's resignation takes effect, from the notice")


class Risk(Table):
    breach: making.BreachActions = required("What a firm may have done when a limit is breached")
    mandatory: Cited | None = optional("A market maker applies an activity-based limit")
    exclude_ioc: Cited | None = optional("IOC and FOK orders may be left out of the count")
    reinstatement: Cited = required("Reinstatement needs the firm's consent")
    kill_switch: Cited = required("Kill switch")


class Invoice(Table):
    fees: Cited = required("The exchange fixes fees, and monthly ones are payable on the 1st for the month ahead")
    advance: p.Days = required("Monthly fees are drafted before the 1st by")
    packets: Cited = required("A member may buy message packets")
    sales_value: Cited = required("The Sales Value Fee is charged on covered sales")
    regulatory: Cited = required("Regulatory fees and fines are kept apart")
    legal_costs: p.Above | None = optional("A member that sues the exchange and loses pays its costs")
    payer: Cited = required("A member names the clearing member that pays for it")
    suspension: Cited = required("The exchange may suspend a member in arrears, after notice, until it pays")
    notice: Clock = required("Usual notice before such a suspension")
    payable: Clock = required("Charges other than monthly fees are payable, from the invoice")
    arrears: Clock = required("Arrears are reported, from when the amount became payable")
    dispute: Clock = required("Dispute, from the invoice")
    final: p.Months | None = optional("A month's billing is final once this many full months have followed it")
    confirmed_affiliates: Cited | None = optional("Affiliates share a tier only once staff have confirmed them")


class Error(Table):
    officials: errors.Officials = required("Who rules")
    theoretical: errors.Theoretical = required("Theoretical price")
    no_quote: Cited | None = optional("The exchange sets that price if either side of the quote is missing, or crossed")
    wide_quote: errors.WideQuote | None = optional(
        "It also sets it at the open or after a narrower quote, if the spread is"
    )
    vendor_price: Cited | None = optional("A price that the exchange sets is a vendor's figure, and names the vendor")
    obvious: errors.Bands = required("Obvious error: least distance from the theoretical price")
    wide_underlying: Cited | None = optional("In the money, the underlying's spread is that distance if it is wider")
    adjusted: errors.Adjusted = required("An obvious error is adjusted when")
    adjustment: errors.Bands | None = optional("It is adjusted to this far from the theoretical price")
    size_multiples: errors.SizeMultiples | None = optional("That distance is multiplied, by the trade's size, by")
    no_better: Cited | None = optional("A trade stands if its adjusted price would be the execution price")
    customer_limits: Cited | None = optional("A trade is nullified if any adjustment would pass a customer's limit")
    professionals: Cited | None = optional("A professional is not a customer")
    mass_review: errors.MassReview | None = optional("A member's customer trades with others are adjusted if it has")
    complex_orders: Cited | None = optional("A leg that cannot be adjusted nullifies its whole complex order")
    market_event: errors.MarketEvent | None = optional("A significant market event, from which there is no appeal")
    nullified: Cited = required("Any other obvious error is nullified")
    disclosure: Cited | None = optional("The parties learn each other's names once an error is found")
    call: Cited | None = optional("A party is notified by an official's call")
    notice_market_maker: Clock = required("Obvious error: a market maker's notice, from the execution")
    notice_member: Clock = required("Obvious error: another member's notice, from the execution")
    notice_customer: Clock = required("Obvious error: notice for a customer, from the execution")
    notice_routed_in: Clock | None = optional("More time for an order routed in from another exchange")
    never_late: Cited | None = optional("A late filing is refused, and never excused")
    own_motion: Clock | None = optional("An official may act unasked, from the execution")
    no_alerts: Cited | None = optional("Firms are not alerted to their suspect trades")
    agreement_mutual: Clock | None = optional("Agreement without a ruling, from the execution")
    agreement_adjust: Clock | None = optional("Agreement before a trade is adjusted, from notification")
    agreement_nullify: Clock | None = optional("Agreement before a trade is nullified, from notification")
    appeal: Clock | None = optional("Appeal, from that party's notification")
    catastrophic_notice: Clock | None = optional("Catastrophic error: notice, from the execution")
    catastrophic_notice_expiring: Clock | None = optional("Catastrophic error: notice in an expiring series")
    expiry_friday: Cited | None = optional("That shorter notice applies only on a Friday")
    catastrophic: errors.Bands | None = optional("Catastrophic error: least distance from the theoretical price")
    catastrophic_adjustment: errors.Bands | None = optional("It is adjusted to this far from that price")
    catastrophic_bar: errors.Bar | None = optional("A catastrophic claim is barred by")
    agreement_catastrophic: Clock | None = optional("Agreement on another price, from that adjustment")
    tribunal_charge: errors.Charge | None = optional("Charge if the tribunal rejects the claim")
    decision: errors.DecisionDay | None = optional("The panel decides an appeal")
    appeal_charge: errors.Charge | None = optional("Charge if the panel upholds the ruling")
    hearing: p.Appeal | None = optional("A ruling may be appealed to a hearing")


class Hearing(Table):
    request: Clock = required("Request for a hearing, from service of the decision")
    evaluation: p.Appeal | None = optional("What is decided on an evaluation has an appeal of its own")
    request_evaluation: Clock | None = optional("Request for review of an evaluation, from its receipt")
    stay_evaluation: Cited | None = optional("The exchange may stay such a decision until its review ends")
    counsel: Cited = required("A party may have counsel")
    information: Cited = required("The exchange or the panel may call for information")
    notice: Clock = required("Least notice of a hearing")
    decision: Clock = required("The panel's written decision, from the hearing")
    board_review: Clock = required("The board may order review, from the panel's decision")
    access: Clock = required("Counsel can still read the case, from its end")


class Fine(Table):
    minor: Cited = required("The exchange may fine for a minor violation, or begin formal discipline")
    appeal: p.Appeal = required("A fine or a caution may be contested")
    association: Cited = required("A person who does not pay may be suspended from association, after notice")


class Exemption(Table):
    application: Cited = required("A member applies in writing, and may ask for confidentiality")
    decision: Cited = required("The decision is written, and public unless it is held confidential")
    appeal: p.Appeal = required("A refusal, a condition or a revocation may be appealed")


class Claim(Table):
    notice: Clock | None = optional("Notice of a claim, from the incident")
    uncompared: Cited | None = optional("For an uncompared trade, that time runs from its resolution")
    verification: Cited = required("Staff verify that there was a valid order, and that the exchange failed")
    each_cap: relief.Cap | None = optional("Most for one claim")
    firm_cap: relief.Cap | None = optional("Most for one firm's claims of a day")
    day_cap: relief.Cap | None = optional("Most for all claims of a day")
    month_cap: relief.Cap | None = optional("Most for all claims of a month")
    fund: relief.Fund | None = optional("A day's claims are paid only out of a fund")
    appeal: p.Appeal = required("A claim that is denied or cut may be appealed")
    submissions: Clock | None = optional("Submissions, from the panel's selection")
