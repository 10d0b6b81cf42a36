"""Bank statements in the banks' own formats."""


def bai2(*details, day="260302", status="1", currency="USD", modifier="2"):
    """Each detail is a record 16 from its type code on, with any continuations."""
    total = 90000 + sum(int(each.split(",")[1]) for each in details)
    body = "".join(f"16,{each}\n" for each in details)
    count = body.count("\n")
    return (
        f"01,BANK,EXCHANGE,{day},0600,1,,,2/\n02,EXCHANGE,BANK,{status},{day},,{currency},{modifier}/\n"
        f"03,12345,,010,-10000,,/\n88,015,+100000,,/\n{body}"
        f"49,{total},{count + 3}/\n98,{total},1,{count + 5}/\n99,{total},1,{count + 7}/\n"
    )


def entry(amount, reference="", inside="", way="CRDT", status="<Cd>BOOK</Cd>", currency="USD"):
    return (
        f'<Ntry><Amt Ccy="{currency}">{amount}</Amt><CdtDbtInd>{way}</CdtDbtInd><Sts>{status}</Sts>'
        f"<BookgDt><DtTm>2026-03-01T23:30:00-05:00</DtTm></BookgDt><ValDt><Dt>2026-03-03</Dt></ValDt>"
        f"<AcctSvcrRef>{reference}</AcctSvcrRef>{inside}</Ntry>"
    )


def transactions(*parts):
    """Each is an amount and what it quotes."""
    each = '<TxDtls><Amt Ccy="USD">{}</Amt><RmtInf><Ustrd>{}</Ustrd></RmtInf></TxDtls>'
    return f"<NtryDtls>{''.join(each.format(*part) for part in parts)}</NtryDtls>"


def camt(*entries):
    return (
        '<?xml version="1.0"?><Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.08"><BkToCstmrStmt><Stmt>'
        f"<Acct><Id><Othr><Id>12345</Id></Othr></Id></Acct>{''.join(entries)}</Stmt></BkToCstmrStmt></Document>"
    )
