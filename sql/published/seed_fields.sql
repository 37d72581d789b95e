-- reads: derived.seed_fields
-- makes: published.seed_fields

CREATE OR REPLACE TABLE published.seed_fields AS
FROM derived.seed_fields ORDER BY date, file, "row", field;
