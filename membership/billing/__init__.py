"""The fee schedule and the ledger: charges, invoices, credit notes and payments."""
