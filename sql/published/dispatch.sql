-- reads: derived.days, plan.fronts, plan.lots, plan.periods, plan.stints, setup.front_machines
-- makes: published.dispatch

-- Each front gets the trucks that its cane keeps busy while it cuts, rounded up while the fleet
-- lasts. When it does not, the odd trucks go first to a front that would have none, then by largest
-- remainder.
CREATE OR REPLACE TABLE published.dispatch AS
WITH hauled AS (
    SELECT
        date,
        front,
        sum(s.tonnes) AS tonnes,
        -- A lot's `truck_h` is in hours of the whole fleet.
        sum(s.tonnes / lots.tonnes * truck_h * trucks)
            / sum(epoch(s.end_time - s.start_time) / 3600) AS busy_trucks
    FROM plan.stints s
    JOIN plan.lots USING (lot)
    JOIN plan.periods USING (period)
    GROUP BY date, front
),
fitted AS (
    SELECT
        date, front, position, m.machines, d.trucks AS fleet,
        coalesce(tonnes, 0) AS tonnes,
        -- The part of the day's open hours that is not expected to be lost.
        hours * usual_share / nullif(24 - stopped_h - gone_h, 0) AS usable,
        round(coalesce(busy_trucks / nullif(usable, 0), 0), 3) AS needed_trucks,
        needed_trucks * least(1, fleet / nullif(sum(needed_trucks) OVER (PARTITION BY date), 0))
            AS share
    FROM (SELECT *, day AS date FROM derived.days) d
    CROSS JOIN plan.fronts
    JOIN (SELECT front, day AS date, machines FROM setup.front_machines) m USING (front, date)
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
SELECT date, front, machines, tonnes, needed_trucks, coalesce(trucks, 0) AS trucks
FROM fitted
LEFT JOIN (SELECT date, front, count(*) AS trucks FROM given GROUP BY ALL) USING (date, front)
ORDER BY date, position;
