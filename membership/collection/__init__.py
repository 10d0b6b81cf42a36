"""Getting invoices paid: who pays, draft files, payments, disputes, arrears and the accounts."""
