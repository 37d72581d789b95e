-- reads: derived.actuals, derived.past_harvests, derived.register, setup.settings
-- makes: derived.harvests

-- Past harvests, and one for each field in this season's actuals.
CREATE OR REPLACE TABLE derived.harvests AS
WITH so_far AS (
    SELECT
        field,
        year(any_value(s.season_start)) AS season,
        any_value(s.season_start) + round(weighted_avg(date - s.season_start, tonnes))::INT AS date,
        sum(tonnes) AS tonnes,
        weighted_avg(sugar_kg_per_t, tonnes) AS sugar_kg_per_t,
        weighted_avg(age_months, tonnes) AS stated_months,
        arg_max(front, (tonnes, front)) AS front
    FROM derived.actuals, setup.settings s
    -- The running total of a field that is still open bears the day of the run, not of the cutting.
    WHERE tonnes > 0 AND (finished OR NOT to_date)
    GROUP BY field
)
FROM derived.past_harvests ANTI JOIN so_far USING (field, season)
UNION ALL BY NAME
SELECT
    so_far.* EXCLUDE (stated_months), farm, variety, cycle, cut,
    coalesce(stated_months, nullif(greatest(0, date - growing_since), 0) / s.days_per_month)
        AS age_months
FROM so_far
JOIN derived.register USING (field)
CROSS JOIN setup.settings s
ORDER BY ALL;
