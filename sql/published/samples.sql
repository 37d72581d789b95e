-- reads: derived.field_cane, derived.sugar_readings, plan.mill_day, plan.periods, plan.windows
-- reads: published.fields, setup.horizon, setup.settings
-- makes: published.ripeness, published.fields_to_sample

CREATE OR REPLACE TABLE published.ripeness AS
SELECT field, f.block, lead_kg_per_t, lead_date, lead_basis AS basis
FROM published.fields f
JOIN derived.field_cane USING (field)
WHERE f.tonnes > 0 AND lead_basis IS NOT NULL
ORDER BY field;

-- A sample that is taken this week can still move a cut that is one to three weeks away.
CREATE OR REPLACE TABLE published.fields_to_sample AS
WITH soon AS (SELECT as_of, as_of + 7 AS first_day, as_of + 21 AS last_day FROM setup.horizon),
movable AS (
    SELECT
        farm, field, block, variety, growth_start_date, tonnes,
        plan.mill_day(start_time) AS cut_date
    FROM published.fields
    WHERE tonnes > 0 AND cut_t + assumed_t = 0 AND NOT burnt
),
due AS (SELECT movable.* FROM movable, soon WHERE cut_date BETWEEN first_day AND last_day),
later AS (SELECT movable.* FROM movable, soon WHERE coalesce(cut_date > last_day, true)),
worth AS (
    SELECT
        block,
        coalesce(if(solver_model = 'value', value_per_t, preference), 0) AS worth,
        plan.mill_day(start_time) <= last_day AND plan.mill_day(end_time) > first_day AS is_soon
    FROM plan.windows JOIN plan.periods USING (period), soon, setup.settings
),
-- The blocks that are open in those weeks and lose least by coming forward, up to as much cane.
stand_ins AS (
    SELECT block
    FROM (SELECT block, sum(tonnes) AS block_t FROM later GROUP BY block)
    JOIN (
        SELECT block, round(max(worth) - max(worth) FILTER (is_soon), 3) AS loss
        FROM worth GROUP BY block HAVING bool_or(is_soon)
    ) USING (block)
    QUALIFY round(sum(block_t) OVER (ORDER BY loss, block) - block_t)
        < (SELECT round(sum(tonnes)) FROM due)
),
listed AS (
    SELECT *, 'due soon' AS purpose FROM due
    UNION ALL
    SELECT *, 'stand-in' FROM later SEMI JOIN stand_ins USING (block)
),
ranked AS (
    SELECT
        *,
        row_number() OVER (
            PARTITION BY block, variety, date_trunc('month', growth_start_date)
            ORDER BY tonnes DESC, field
        ) = 1 AS first_choice
    FROM listed
)
SELECT ranked.* EXCLUDE (growth_start_date), last_sample_date
FROM ranked
LEFT JOIN (
    SELECT field, max(date) AS last_sample_date FROM derived.sugar_readings
    WHERE source = 'samples' GROUP BY field
) USING (field)
CROSS JOIN soon
WHERE coalesce(last_sample_date <= as_of - 14, true)
ORDER BY purpose, cut_date, block, field;
