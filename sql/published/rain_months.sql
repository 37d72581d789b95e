-- reads: derived.rain_days, setup.horizon
-- makes: published.rain_months

CREATE OR REPLACE TABLE published.rain_months AS
WITH days AS (
    SELECT day, avg(mm) AS mm, list(gauge) FILTER (NOT forecast) AS gauges
    FROM derived.rain_days, setup.horizon
    WHERE day < as_of AND mm IS NOT NULL
    GROUP BY day
)
SELECT
    date_trunc('month', day)::DATE AS month_date,
    count(*) AS days,
    round(sum(mm), 3) AS mm,
    len(list_distinct(flatten(list(gauges)))) AS gauges,
    coalesce(sum(len(gauges)), 0)::BIGINT AS gauge_days
FROM days
GROUP BY month_date
ORDER BY month_date;
