"""Suppliers' quotas, and the tables that say how owners and quotas fare."""

from canefront.columns.declare import Column, Table, aliases, run_table, tonnes

_OWNER = Column("owner", "text", "Whose cane it is.")

QUOTAS = Table(
    "quotas",
    "A least and a most for an owner or a group over some days, with what is already delivered",
    (
        Column(
            "owner",
            "id",
            "An `owner` or an `owner_group` of the field table",
            required=True,
            aliases=aliases(
                "group, owner group, supplier, grower, fornecedor, proprietario, produtor, grupo,"
                " proveedor, propietario, productor"
            ),
        ),
        Column(
            "start",
            "date",
            "First day; blank for the season's",
            aliases=aliases("from, start date, inicio, data inicio, de, desde, fecha inicio"),
        ),
        Column(
            "end",
            "date",
            "Last day; blank for the season's",
            aliases=aliases("to, until, end date, fim, data fim, ate, hasta, fin, fecha fin"),
        ),
        Column(
            "min_t",
            "number",
            "Least cane",
            "t",
            aliases=aliases("min, least, minimum, min tonnes, minimo, minimo t, cota minima"),
        ),
        Column(
            "max_t",
            "number",
            "Most cane",
            "t",
            aliases=aliases("max, most, maximum, max tonnes, maximo, maximo t, cota maxima"),
        ),
        Column(
            "min_share",
            "number",
            "Least part of the crush",
            "share",
            aliases=aliases("least share, participacao minima, participacion minima"),
        ),
        Column(
            "max_share",
            "number",
            "Most part of the crush",
            "share",
            aliases=aliases("most share, participacao maxima, participacion maxima"),
        ),
    ),
)

OWNERS = run_table(
    "owners",
    "One row for each owner of cane for the mill.",
    _OWNER,
    Column("owner_group", "text", "The owner's group."),
    Column("contract", "text", "The kind of contract of most of the owner's cane."),
    Column("fields", "integer", "The owner's fields."),
    tonnes("contracted_t", "Their estimate for the whole season."),
    tonnes("delivered_t", "Cane cut so far, with what is taken as cut on days with no actuals."),
    tonnes("planned_t", "Cane that this plan cuts."),
    tonnes("standing_t", "Cane left standing after the plan, with `left_out_t`."),
    tonnes("left_out_t", "The part of that which is in fields that are left out."),
    Column("next_date", "date", "The plan's first day on the owner's cane; null if it has none."),
)
QUOTA_RESULTS = run_table(
    "quota_results",
    "One row for each quota, judged on the fields that the plan cuts on its days.",
    Column("file", "text", "The input file, from the project folder."),
    Column("row", "integer", "Its row, as a spreadsheet numbers it."),
    Column("owner", "text", "The owner or group."),
    Column("start_date", "date", "Its first day."),
    Column("end_date", "date", "Its last day."),
    tonnes(
        "least_t", "The least that it asks for, with any share turned into tonnes; null for none."
    ),
    tonnes("most_t", "The most that it allows, with any share turned into tonnes; null for none."),
    tonnes("delivered_t", "Cane already cut on those days."),
    tonnes("planned_t", "Cane that this plan cuts on them."),
    tonnes("short_t", "By how much delivered and planned cane together fall under the least."),
    tonnes("excess_t", "By how much they together pass the most."),
)
