-- reads: derived.outcomes_by_input, raw.left_out, raw.records
-- makes: derived.reconciliation

-- What became of every row that was read. For each input, 'read' is the sum of the other outcomes.
CREATE OR REPLACE TABLE derived.reconciliation AS
WITH outcomes AS (
    FROM derived.outcomes_by_input
    UNION ALL
    SELECT input, reason, 1, NULL, NULL FROM raw.left_out
),
totals AS (
    SELECT input, outcome, sum(records) AS records, sum(area_ha) AS area_ha, sum(tonnes) AS tonnes
    FROM outcomes
    GROUP BY input, outcome
    UNION ALL
    -- Rows are counted in the raw table, so that one lost on the way shows.
    SELECT
        input, 'read', (SELECT count(*) FROM raw.records r WHERE r.input = o.input),
        sum(area_ha), sum(tonnes)
    FROM outcomes o
    GROUP BY input
)
SELECT input, outcome, records::BIGINT AS "rows", round(area_ha, 2) AS area_ha, round(tonnes, 1) AS tonnes
FROM totals
ORDER BY input, outcome <> 'read', outcome <> 'used', outcome;
