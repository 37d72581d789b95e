-- reads: derived.register, linked.replanting, setup.settings
-- makes: derived.accepted_rows, derived.replanting_outcomes, derived.accepted

-- What became of each field that the planner has accepted for replanting.
CREATE OR REPLACE TABLE derived.accepted_rows AS
SELECT
    a.file,
    a.row,
    a.field AS named,
    field_id AS field,
    planting_date,
    a.variety,
    coalesce(seed_t, round(r.area_ha * replanting_seed_t_per_ha), 0) AS seed_t,
    CASE
        WHEN planting_date < season_start THEN 'before the season'
        WHEN field_id IS NULL THEN 'unknown field'
        WHEN row_number() OVER (
            PARTITION BY field_id, planting_date < season_start ORDER BY file_order DESC, a.row DESC
        ) > 1 THEN 'replaced by a later row'
        ELSE 'used'
    END AS outcome
FROM linked.replanting a
LEFT JOIN derived.register r ON r.field = a.field_id
CROSS JOIN setup.settings;

CREATE OR REPLACE VIEW derived.replanting_outcomes AS
SELECT outcome, 1 AS records, NULL AS area_ha, NULL AS tonnes FROM derived.accepted_rows;

-- The accepted fields whose old crop may still stand. Preparing the soil takes 30 days.
CREATE OR REPLACE TABLE derived.accepted AS
SELECT field, planting_date - 30 AS cut_by, a.file, a.row
FROM derived.accepted_rows a
JOIN derived.register USING (field)
WHERE outcome = 'used' AND replant;
