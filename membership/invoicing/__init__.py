"""Works out each month's fees, and turns them into invoices."""
