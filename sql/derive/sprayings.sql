-- reads: derived.register, derived.ripeners, linked.sprayings, setup.settings
-- makes: derived.spraying_rows, derived.sprayings_outcomes, derived.sprayed

-- What became of each spraying. One from before a field's last cut was of an earlier crop.
CREATE OR REPLACE TABLE derived.spraying_rows AS
SELECT
    s.file,
    s.row,
    s.field AS named,
    s.product AS named_product,
    s.operation,
    field_id AS field,
    p.product,
    s.date AS spray_date,
    s.date + first_day::INT AS opens,
    s.date + last_day::INT AS closes,
    CASE
        WHEN NOT regexp_matches(lower(strip_accents(s.operation)), 'ripen|matura|madura')
            AND (s.product IS NULL OR p.product IS NULL) THEN 'not a ripener'
        WHEN field_id IS NULL THEN 'unknown field'
        WHEN p.product IS NULL THEN 'unknown product'
        WHEN s.date <= r.growing_since OR closes < season_start THEN 'of an earlier crop'
        ELSE 'used'
    END AS outcome
FROM linked.sprayings s
LEFT JOIN derived.register r ON r.field = s.field_id
LEFT JOIN derived.ripeners p ON CASE
    WHEN s.product IS NULL THEN p.usual
    ELSE lower(strip_accents(s.product)) = lower(strip_accents(p.product))
END
CROSS JOIN setup.settings;

CREATE OR REPLACE VIEW derived.sprayings_outcomes AS
SELECT outcome, 1 AS records, NULL AS area_ha, NULL AS tonnes FROM derived.spraying_rows;

-- A field that is sprayed twice waits for both products, and closes with the later spraying.
CREATE OR REPLACE TABLE derived.sprayed AS
SELECT
    field,
    arg_max(product, (spray_date, closes)) AS product,
    max(spray_date) AS spray_date,
    max(s.opens) AS opens,
    greatest(max(s.opens), arg_max(s.closes, (s.spray_date, s.closes))) AS closes
FROM derived.spraying_rows s
WHERE outcome = 'used'
GROUP BY field;
