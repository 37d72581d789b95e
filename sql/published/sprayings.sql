-- reads: derived.field_flags, derived.ripeners, derived.sprayed, plan.field_state, plan.mill_day
-- reads: published.field_order, setup.horizon, setup.settings
-- makes: published.sprayings

-- The fields of a visit are sprayed on one day, which puts the visit in the middle of the product's
-- window. If the visit outlasts the window, each field gets its own day.
CREATE OR REPLACE TABLE published.sprayings AS
WITH cuts AS (
    SELECT
        field,
        plan.mill_day(min(start_time)) AS cut_date,
        arg_min((front, visit), start_time) AS first_visit
    FROM published.field_order
    GROUP BY field
),
marked AS (
    SELECT
        f.field,
        product,
        first_day::INT AS least_days,
        last_day::INT AS most_days,
        cut_date,
        min(cut_date) OVER visits AS first_cut,
        max(cut_date) OVER visits AS last_cut
    FROM plan.field_state f
    JOIN cuts USING (field)
    JOIN derived.field_flags USING (field)
    JOIN derived.ripeners ON usual
    WHERE ripen AND NOT ripened AND NOT burnt AND cut_t + assumed_t = 0
    WINDOW visits AS (PARTITION BY first_visit)
),
spans AS (
    SELECT
        *,
        last_cut - first_cut <= most_days - least_days AS together,
        if(together, last_cut, cut_date) - most_days AS earliest,
        if(together, first_cut, cut_date) - least_days AS latest
    FROM marked
),
dated AS (
    SELECT
        field,
        product,
        if(cut_date - least_days < as_of, 'too late', 'due') AS status,
        if(status = 'due', greatest(as_of, earliest + ((latest - earliest) // 2)::INT), NULL)
            AS spray_date,
        if(status = 'due', greatest(as_of, latest), NULL) AS last_spray_date
    -- A draft made before the season can still ask for sprayings ahead of its first day.
    FROM spans, (SELECT least(as_of, news_until) AS as_of FROM setup.horizon, setup.settings)
    UNION ALL BY NAME
    SELECT field, product, 'sprayed' AS status, spray_date FROM derived.sprayed
)
SELECT dated.*, farm, block, cut_date, area_ha, tonnes
FROM dated
JOIN plan.field_state USING (field)
LEFT JOIN cuts USING (field)
WHERE tonnes > 0
ORDER BY spray_date, block, field;
