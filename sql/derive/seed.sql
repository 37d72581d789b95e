-- reads: derived.accepted_rows, derived.register, linked.seed_cane, setup.settings
-- makes: derived.seed_rows, derived.seed_cane_outcomes, derived.seed_reserves

-- What became of each of the planner's reserves.
CREATE OR REPLACE TABLE derived.seed_rows AS
SELECT
    s.file,
    s.row,
    s.field AS named,
    field_id AS field,
    s.farm,
    s.variety,
    date,
    tonnes,
    s.area_ha,
    for_farm,
    CASE
        -- Seed that is cut from a named field just before the season is still missing from it.
        WHEN date < if(s.field IS NULL, least(season_start, news_until), season_start - 120)
            THEN 'before the season'
        WHEN s.field IS NOT NULL AND field_id IS NULL THEN 'unknown field'
        WHEN date <= r.growing_since THEN 'of an earlier crop'
        WHEN coalesce(coalesce(tonnes, s.area_ha) <= 0, s.field IS NULL) THEN 'no amount'
        ELSE 'used'
    END AS outcome
FROM linked.seed_cane s
LEFT JOIN derived.register r ON r.field = s.field_id
CROSS JOIN setup.settings;

CREATE OR REPLACE VIEW derived.seed_cane_outcomes AS
SELECT outcome, 1 AS records, area_ha, tonnes FROM derived.seed_rows;

-- Those reserves, and one for each field that is accepted for replanting.
CREATE OR REPLACE TABLE derived.seed_reserves AS
SELECT * EXCLUDE (named, outcome) FROM derived.seed_rows WHERE outcome = 'used'
UNION ALL BY NAME
SELECT file, "row", field AS for_field, variety, planting_date AS date, seed_t AS tonnes
FROM derived.accepted_rows
WHERE outcome = 'used' AND seed_t > 0;
