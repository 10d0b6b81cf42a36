import uuid
from decimal import Decimal

import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.text
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("case_route", models.CharField(max_length=40)),
                ("case_id", models.UUIDField(db_index=True)),
                ("case_label", models.CharField(max_length=300, verbose_name="case")),
                ("witnessed", models.BooleanField(default=False)),
                ("at", models.DateTimeField(db_index=True)),
                ("description", models.CharField(max_length=300)),
                (
                    "debit",
                    models.CharField(
                        choices=[
                            ("receivable", "Owed by firms"),
                            ("people", "Owed by people"),
                            ("opening", "Opening balances"),
                            ("cash", "Cash"),
                            ("unmatched", "Unmatched payments"),
                            ("membership", "Membership and access fees"),
                            ("trading", "Transaction fees"),
                            ("rebates", "Rebates"),
                            ("regulatory", "Regulatory income"),
                            ("sales_value", "Sales Value Fee"),
                            ("vendor", "Collected for vendors"),
                            ("other", "Other charges"),
                            ("compensation", "Claims paid"),
                        ],
                        max_length=20,
                        verbose_name="debited",
                    ),
                ),
                (
                    "credit",
                    models.CharField(
                        choices=[
                            ("receivable", "Owed by firms"),
                            ("people", "Owed by people"),
                            ("opening", "Opening balances"),
                            ("cash", "Cash"),
                            ("unmatched", "Unmatched payments"),
                            ("membership", "Membership and access fees"),
                            ("trading", "Transaction fees"),
                            ("rebates", "Rebates"),
                            ("regulatory", "Regulatory income"),
                            ("sales_value", "Sales Value Fee"),
                            ("vendor", "Collected for vendors"),
                            ("other", "Other charges"),
                            ("compensation", "Claims paid"),
                        ],
                        max_length=20,
                        verbose_name="credited",
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "firm",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "entries",
            },
        ),
        migrations.CreateModel(
            name="Fee",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("application", "Application fee"),
                            ("registration", "Registration fee"),
                            ("permit", "Monthly permit fee"),
                            ("port", "Monthly port fee"),
                            ("packet", "Monthly message packet fee"),
                            ("contract", "Fee or rebate per contract"),
                            ("regulatory", "Regulatory fee"),
                            ("sales_value", "Sales Value Fee"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "capacity",
                    models.CharField(
                        blank=True, help_text="Blank for every capacity without its own fee.", max_length=40
                    ),
                ),
                (
                    "liquidity",
                    models.CharField(blank=True, choices=[("maker", "Maker"), ("taker", "Taker")], max_length=5),
                ),
                (
                    "class_group",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("penny", "Penny classes"),
                            ("non_penny", "Non-penny classes"),
                            ("index", "Index classes"),
                        ],
                        max_length=10,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=5, help_text="Below zero for a rebate.", max_digits=19)),
                ("tiers", models.JSONField(default=list, help_text="Further rates, each as `start` and `amount`.")),
                ("effective_on", models.DateField()),
                (
                    "example",
                    models.BooleanField(default=False, help_text="Shipped with the portal; no exchange set it."),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Awaiting a second person"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                        ],
                        default="proposed",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(help_text="Its number.", max_length=20, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("monthly", "Monthly fees"), ("trading", "Trading and other charges")], max_length=10
                    ),
                ),
                ("month", models.DateField(help_text="Its first day.")),
                ("addressee", models.TextField()),
                (
                    "total",
                    models.DecimalField(
                        decimal_places=2, help_text="Below zero if rebates leave a credit.", max_digits=20
                    ),
                ),
                ("balance", models.DecimalField(decimal_places=2, help_text="What is still to pay.", max_digits=20)),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Unpaid"), ("paid", "Settled")],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("issued_at", models.DateTimeField()),
                ("payable_on", models.DateField()),
                (
                    "rule",
                    models.CharField(blank=True, help_text="That sets the day on which it is payable.", max_length=100),
                ),
                ("dispute_by", models.DateTimeField()),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="invoices", to="accounts.firm"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("description", models.CharField(max_length=300)),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("receivable", "Owed by firms"),
                            ("people", "Owed by people"),
                            ("opening", "Opening balances"),
                            ("cash", "Cash"),
                            ("unmatched", "Unmatched payments"),
                            ("membership", "Membership and access fees"),
                            ("trading", "Transaction fees"),
                            ("rebates", "Rebates"),
                            ("regulatory", "Regulatory income"),
                            ("sales_value", "Sales Value Fee"),
                            ("vendor", "Collected for vendors"),
                            ("other", "Other charges"),
                            ("compensation", "Claims paid"),
                        ],
                        default="membership",
                        max_length=20,
                    ),
                ),
                ("quantity", models.BigIntegerField(default=1)),
                (
                    "sales",
                    models.DecimalField(
                        decimal_places=4, help_text="Covered sales, in dollars.", max_digits=26, null=True
                    ),
                ),
                ("rate", models.DecimalField(decimal_places=5, max_digits=19, null=True)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "paid",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="Met by payments and credits. Of a credit, how much is used.",
                        max_digits=20,
                    ),
                ),
                ("waived", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=20)),
                (
                    "disputed",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="Held back from collection while a dispute is open.",
                        max_digits=20,
                    ),
                ),
                ("rule", models.CharField(blank=True, max_length=100)),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Unpaid"), ("paid", "Paid"), ("cancelled", "Cancelled")],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("charged_at", models.DateTimeField()),
                ("upfront", models.BooleanField(default=True, help_text="It stands alone, and goes on no invoice.")),
                ("payable_on", models.DateField(help_text="From when it counts towards arrears.", null=True)),
                ("paid_on", models.DateField(help_text="The day on which the last of the money arrived.", null=True)),
                ("settled_at", models.DateTimeField(help_text="When that was recorded.", null=True)),
                (
                    "month",
                    models.DateField(
                        db_index=True, help_text="Of a line that a run worked out: the month it is for.", null=True
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        blank=True, help_text="What the line counts. Its corrections share it.", max_length=100
                    ),
                ),
                ("basis", models.JSONField(default=dict)),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="charges", to="accounts.firm"
                    ),
                ),
                (
                    "fee",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.fee"
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="billing.invoice",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "unapplied",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="What is left of it as a credit.",
                        max_digits=20,
                    ),
                ),
                ("received_on", models.DateField()),
                ("reference", models.CharField(help_text="The bank's.", max_length=100)),
                ("quoting", models.CharField(blank=True, help_text="What the payer wrote with it.", max_length=200)),
                (
                    "state",
                    models.CharField(
                        choices=[("unmatched", "Unmatched"), ("received", "Received"), ("reversed", "Reversed")],
                        default="received",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "charge",
                    models.ForeignKey(
                        help_text="If made for one.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="billing.charge",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="accounts.firm",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                ("at", models.DateTimeField()),
                (
                    "charge",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="allocations", to="billing.charge"
                    ),
                ),
                (
                    "credit",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="uses", to="billing.charge"
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="billing.payment",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="CreditNote",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                (
                    "reference",
                    models.CharField(blank=True, help_text="Its number, given when it is issued.", max_length=20),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                ("reason", models.TextField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Awaiting a second person"),
                            ("issued", "Issued"),
                            ("rejected", "Rejected"),
                        ],
                        default="proposed",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("issued_at", models.DateTimeField(null=True)),
                (
                    "charge",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="credit_notes", to="billing.charge"
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="credit_positive"),
                    models.UniqueConstraint(
                        condition=models.Q(("reference", ""), _negated=True),
                        fields=("reference",),
                        name="one_note_per_number",
                    ),
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="creditnote",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."public_id" IS DISTINCT FROM (NEW."public_id") OR OLD."firm_id" IS DISTINCT FROM (NEW."firm_id") OR OLD."charge_id" IS DISTINCT FROM (NEW."charge_id") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."reason" IS DISTINCT FROM (NEW."reason") OR OLD."proposed_by_id" IS DISTINCT FROM (NEW."proposed_by_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="6d12cb68c0feaeeb5d4a27e06515812dfe122963",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_4b0b5",
                    table="billing_creditnote",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="creditnote",
            trigger=pgtrigger.compiler.Trigger(
                name="set_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN ((OLD.reference::text <> '' AND OLD.reference IS DISTINCT FROM NEW.reference) OR (OLD.issued_at::text <> '' AND OLD.issued_at IS DISTINCT FROM NEW.issued_at))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="063e01d8ff7f57455637f92f199418c0470b14f3",
                    operation="UPDATE",
                    pgid="pgtrigger_set_once_bcee8",
                    table="billing_creditnote",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="creditnote",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="5fde932357a27484c30740ac2a3576e5021d212b",
                    operation="DELETE",
                    pgid="pgtrigger_kept_be151",
                    table="billing_creditnote",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="creditnote",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="4a397982dc0e7276a1841e38f2f531171941d5e7",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_c3836",
                    table="billing_creditnote",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(condition=models.Q(("witnessed", False)), fields=["id"], name="entries_to_witness"),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0), models.Q(("debit", models.F("credit")), _negated=True)),
                name="moves_something",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."public_id" IS DISTINCT FROM (NEW."public_id") OR OLD."case_route" IS DISTINCT FROM (NEW."case_route") OR OLD."case_id" IS DISTINCT FROM (NEW."case_id") OR OLD."case_label" IS DISTINCT FROM (NEW."case_label") OR OLD."firm_id" IS DISTINCT FROM (NEW."firm_id") OR OLD."at" IS DISTINCT FROM (NEW."at") OR OLD."description" IS DISTINCT FROM (NEW."description") OR OLD."debit" IS DISTINCT FROM (NEW."debit") OR OLD."credit" IS DISTINCT FROM (NEW."credit") OR OLD."amount" IS DISTINCT FROM (NEW."amount"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b58d5091f9d585c737afcc52d25e376de872cc77",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_f2a89",
                    table="billing_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="df5a2f79f5ee44cba9ea3f0554aba9b95fb12500",
                    operation="DELETE",
                    pgid="pgtrigger_kept_c7067",
                    table="billing_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="9a9e30c676c6cc85eb41837c5c6b4bbbb4ef21d1",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_b3877",
                    table="billing_entry",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="fee",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gte", 0), ("kind", "contract"), _connector="OR"),
                name="only_rebates_negative",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fee",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."public_id" IS DISTINCT FROM (NEW."public_id") OR OLD."kind" IS DISTINCT FROM (NEW."kind") OR OLD."capacity" IS DISTINCT FROM (NEW."capacity") OR OLD."liquidity" IS DISTINCT FROM (NEW."liquidity") OR OLD."class_group" IS DISTINCT FROM (NEW."class_group") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."tiers" IS DISTINCT FROM (NEW."tiers") OR OLD."effective_on" IS DISTINCT FROM (NEW."effective_on") OR OLD."example" IS DISTINCT FROM (NEW."example") OR OLD."proposed_by_id" IS DISTINCT FROM (NEW."proposed_by_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="570f42010a1bfa8e8a94ec60ba546f10f1390415",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_2af35",
                    table="billing_fee",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fee",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8e70db0b043f28e9e8e8b18f256f8fc2718d55a4",
                    operation="DELETE",
                    pgid="pgtrigger_kept_62a27",
                    table="billing_fee",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fee",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="cb11e8b44a2d74363c762d2c0b593b861f289dbe",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_ebff5",
                    table="billing_fee",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="invoice",
            constraint=models.UniqueConstraint(fields=("firm", "kind", "month"), name="billed_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invoice",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."public_id" IS DISTINCT FROM (NEW."public_id") OR OLD."firm_id" IS DISTINCT FROM (NEW."firm_id") OR OLD."reference" IS DISTINCT FROM (NEW."reference") OR OLD."kind" IS DISTINCT FROM (NEW."kind") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."addressee" IS DISTINCT FROM (NEW."addressee") OR OLD."total" IS DISTINCT FROM (NEW."total") OR OLD."issued_at" IS DISTINCT FROM (NEW."issued_at") OR OLD."payable_on" IS DISTINCT FROM (NEW."payable_on") OR OLD."rule" IS DISTINCT FROM (NEW."rule") OR OLD."dispute_by" IS DISTINCT FROM (NEW."dispute_by"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="69242a468c3ecfebe1b54e7a995354baad488a18",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_fe46c",
                    table="billing_invoice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invoice",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="81cb301bc5fb2ab1c995d876fa04a6259e01bc1c",
                    operation="DELETE",
                    pgid="pgtrigger_kept_e3f48",
                    table="billing_invoice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invoice",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="50e9a5857e90b2f652de010f566d4aaa1cab9616",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_444f5",
                    table="billing_invoice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="charge",
            index=models.Index(condition=models.Q(("state", "open")), fields=["firm"], name="open_charges"),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        (
                            "paid__range",
                            (
                                0,
                                django.db.models.expressions.CombinedExpression(
                                    models.F("amount"), "-", models.F("waived")
                                ),
                            ),
                        ),
                        ("waived__gte", 0),
                    ),
                    models.Q(
                        (
                            "paid__range",
                            (
                                django.db.models.expressions.CombinedExpression(
                                    models.F("amount"), "-", models.F("waived")
                                ),
                                0,
                            ),
                        ),
                        ("waived__lte", 0),
                    ),
                    _connector="OR",
                ),
                name="met_within_amount",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="charge",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."public_id" IS DISTINCT FROM (NEW."public_id") OR OLD."firm_id" IS DISTINCT FROM (NEW."firm_id") OR OLD."reference" IS DISTINCT FROM (NEW."reference") OR OLD."description" IS DISTINCT FROM (NEW."description") OR OLD."account" IS DISTINCT FROM (NEW."account") OR OLD."fee_id" IS DISTINCT FROM (NEW."fee_id") OR OLD."quantity" IS DISTINCT FROM (NEW."quantity") OR OLD."sales" IS DISTINCT FROM (NEW."sales") OR OLD."rate" IS DISTINCT FROM (NEW."rate") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."rule" IS DISTINCT FROM (NEW."rule") OR OLD."charged_at" IS DISTINCT FROM (NEW."charged_at") OR OLD."upfront" IS DISTINCT FROM (NEW."upfront") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."key" IS DISTINCT FROM (NEW."key") OR OLD."basis" IS DISTINCT FROM (NEW."basis"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="be5d39506d359b973ef18ab3c1e996300e8d04c2",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_7383f",
                    table="billing_charge",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="charge",
            trigger=pgtrigger.compiler.Trigger(
                name="set_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN ((OLD.invoice_id::text <> '' AND OLD.invoice_id IS DISTINCT FROM NEW.invoice_id) OR (OLD.payable_on::text <> '' AND OLD.payable_on IS DISTINCT FROM NEW.payable_on))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="26b163407a8478fedcf6856822de38febca24e58",
                    operation="UPDATE",
                    pgid="pgtrigger_set_once_37c09",
                    table="billing_charge",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="charge",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="17c4912d48185e212ce86ee0b61aa6936d0f8410",
                    operation="DELETE",
                    pgid="pgtrigger_kept_a7678",
                    table="billing_charge",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="charge",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="0b1e1182c3ab5542a674196d5c1bc324866b78e5",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_eee42",
                    table="billing_charge",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(django.db.models.functions.text.Upper("reference"), name="payments_by_reference"),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="payment_positive"),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(("unapplied__range", (0, models.F("amount")))), name="applied_within_amount"
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(fields=("charge", "reference"), name="payment_recorded_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."public_id" IS DISTINCT FROM (NEW."public_id") OR OLD."charge_id" IS DISTINCT FROM (NEW."charge_id") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."received_on" IS DISTINCT FROM (NEW."received_on") OR OLD."reference" IS DISTINCT FROM (NEW."reference") OR OLD."quoting" IS DISTINCT FROM (NEW."quoting"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="22d705c268dc9efd4165d4cef7a79da4f1a65f05",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_dbd44",
                    table="billing_payment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="set_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN ((OLD.firm_id::text <> '' AND OLD.firm_id IS DISTINCT FROM NEW.firm_id))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="f2352ab35f917b550081837f82520a18c65918fd",
                    operation="UPDATE",
                    pgid="pgtrigger_set_once_7c74d",
                    table="billing_payment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="3fb3c430ecd9e38f6630e14352c0c1653106ba11",
                    operation="DELETE",
                    pgid="pgtrigger_kept_5ad14",
                    table="billing_payment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="d01e572e05d593c307d7083d242a52d73088af7f",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_85b43",
                    table="billing_payment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="allocation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("amount__gt", 0), models.Q(("payment__isnull", True), ("credit__isnull", True), _connector="XOR")
                ),
                name="from_one_source",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="allocation",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="18b1643268e7d41b942264e1c2ba96f85f6df5fa",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_4723e",
                    table="billing_allocation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="allocation",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="2d5c7a5321ee9ab69186cf0b89d9ae9ff6031d93",
                    operation="DELETE",
                    pgid="pgtrigger_kept_2f232",
                    table="billing_allocation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="allocation",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="daab1f49671e09a1e2dde460e72aa7227ac7aba0",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_56221",
                    table="billing_allocation",
                    when="BEFORE",
                ),
            ),
        ),
    ]
