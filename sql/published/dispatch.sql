-- reads: derived.days, plan.by_day, plan.fronts, plan.periods, published.schedule
-- makes: plan.hauls, published.dispatch

-- A lot's `truck_h` is hours of the whole fleet, out of its period's usable hours.
CREATE OR REPLACE TABLE plan.hauls AS
SELECT
    front, s.start_time, s.end_time, tonnes,
    truck_h * trucks / usable_h * epoch(p.end_time - p.start_time) / 86400 / tonnes
        AS truck_days_per_t
FROM published.schedule s
JOIN plan.periods p USING (period)
WHERE tonnes > 0 AND usable_h > 0;

-- Each front gets the trucks that its day's cane keeps busy, rounded up while the fleet lasts.
-- When it does not, the odd trucks go first to a front that would have none, then by largest
-- remainder.
CREATE OR REPLACE TABLE published.dispatch AS
WITH hauled AS (
    SELECT date, front, sum(day_t) AS tonnes, sum(day_t * truck_days_per_t) AS needed
    FROM plan.by_day('plan.hauls')
    GROUP BY ALL
),
fitted AS (
    SELECT
        date, front, position, d.trucks AS fleet,
        coalesce(tonnes, 0) AS tonnes,
        round(coalesce(needed / nullif(usual_share, 0), 0), 3) AS needed_trucks,
        needed_trucks * least(1, fleet / nullif(sum(needed_trucks) OVER (PARTITION BY date), 0))
            AS share
    FROM (SELECT *, day AS date FROM derived.days) d
    CROSS JOIN plan.fronts
    LEFT JOIN hauled USING (front, date)
    WHERE period IS NOT NULL
),
seats AS (
    SELECT date, front, fleet, position, share, unnest(range(ceil(share)::BIGINT)) AS seat FROM fitted
),
given AS (
    SELECT date, front
    FROM seats
    QUALIFY row_number() OVER (
        PARTITION BY date ORDER BY seat > 0, least(1, share - seat) DESC, seat, position
    ) <= fleet
)
SELECT date, front, tonnes, needed_trucks, coalesce(trucks, 0) AS trucks
FROM fitted
LEFT JOIN (SELECT date, front, count(*) AS trucks FROM given GROUP BY ALL) USING (date, front)
ORDER BY date, position;
