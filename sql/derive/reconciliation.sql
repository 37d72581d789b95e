-- What became of every row that was read. For each input, 'read' is the sum of the other outcomes.
CREATE OR REPLACE TABLE derived.reconciliation AS
WITH news AS (
    SELECT 'actuals' AS input, CASE
        WHEN a.date < s.season_start THEN 'before the season'
        WHEN a.date > s.news_until THEN 'after the date of the plan'
        WHEN used.file IS NULL THEN 'replaced by a later row'
        ELSE 'used'
    END AS outcome, NULL::DOUBLE AS area_ha, a.tonnes
    FROM linked.actuals a
    LEFT JOIN (SELECT file, unnest(rows_used) AS "row" FROM sent) used USING (file, "row")
    CROSS JOIN setup.settings s
    UNION ALL
    SELECT 'yields', 'used', area_ha, coalesce(tonnes, tch * area_ha) FROM linked.yields
    UNION ALL
    SELECT 'estimates', if(field_id IS NULL, 'unknown field', 'used'), NULL, tonnes
    FROM linked.estimates
    UNION ALL
    SELECT 'windows', if(known, 'used', 'unknown field, block or variety'), NULL, NULL
    FROM linked.windows
    UNION ALL
    SELECT 'distances', if(known, 'used', 'unknown field or block'), NULL, NULL FROM linked.distances
    UNION ALL
    SELECT 'stops', 'used', NULL, NULL FROM linked.stops
    UNION ALL
    SELECT 'outages', 'used', NULL, NULL FROM linked.outages
    UNION ALL
    SELECT 'orders', 'used', NULL, NULL FROM linked.orders
),
land AS (
    SELECT r.in_table, r.has_polygon, r.shapes, r.measured_ha, f.area_ha, f.estimate_t,
        coalesce(f.left_out, 'used') AS outcome
    FROM derived.fields f
    JOIN derived.register r USING (field)
),
outcomes AS (
    SELECT input, outcome, 1 AS records, area_ha, tonnes FROM news
    UNION ALL
    SELECT 'fields', outcome, 1, area_ha, estimate_t FROM land WHERE in_table
    UNION ALL
    SELECT 'polygons', outcome, shapes, measured_ha, estimate_t FROM land WHERE has_polygon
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
