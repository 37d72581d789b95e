-- reads: clean.polygons, clean.rain, derived.outcomes_by_input, raw.left_out, raw.records
-- makes: derived.reconciliation

-- What became of every row that was read. 'read' is counted where the files are read, and the other
-- outcomes where the rows end up, so a row or an amount that is lost on the way shows.
-- A reader's reason is a message, kept in outcome_json. The other outcomes are codes.
CREATE OR REPLACE TABLE derived.reconciliation AS
WITH outcomes AS (
    FROM derived.outcomes_by_input
    UNION ALL BY NAME
    SELECT input, reason AS outcome, reason_json AS outcome_json, 1 AS records, area_ha, tonnes
    FROM raw.left_out
    LEFT JOIN raw.records USING (input, file, "row")
    UNION ALL BY NAME
    SELECT input, 'read' AS outcome, 1 AS records, area_ha, tonnes FROM raw.records
    UNION ALL BY NAME
    -- Shapes have an area once they are measured.
    SELECT
        'polygons' AS input, 'read' AS outcome, 0 AS records, measured_ha AS area_ha,
        coalesce(tonnes, tch * area_ha, 0) AS tonnes
    FROM clean.polygons
    UNION ALL BY NAME
    -- A row of rain may hold many readings, so its millimetres are counted from those.
    SELECT 'rain' AS input, 'read' AS outcome, 0 AS records, mm FROM clean.rain
),
totals AS (
    SELECT
        input, outcome, sum(records)::BIGINT AS "rows", round(sum(area_ha), 2) AS area_ha,
        round(sum(tonnes), 1) AS tonnes, round(sum(mm), 1) AS mm,
        min(outcome_json) AS outcome_json
    FROM outcomes
    GROUP BY input, outcome
)
FROM totals
-- An outcome with no rows is a change to the amounts of rows that are counted under another.
WHERE "rows" > 0 OR area_ha <> 0 OR tonnes <> 0 OR mm <> 0
ORDER BY input, outcome <> 'read', outcome <> 'used', "rows" = 0, outcome;
