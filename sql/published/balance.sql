-- reads: derived.period_spells, plan.demand, plan.fronts, plan.lots, plan.periods
-- reads: setup.front_machines
-- makes: published.front_use, published.balance

CREATE OR REPLACE TABLE published.front_use AS
SELECT
    front,
    period,
    machines,
    usable_h,
    coalesce(work.tonnes, 0) AS tonnes,
    coalesce(work.cutting_h, 0) AS cutting_h,
    coalesce(work.moving_h, 0) AS moving_h,
    coalesce(work.cutting_h + work.moving_h, 0) / nullif(usable_h, 0) AS use
FROM plan.fronts
CROSS JOIN plan.periods
LEFT JOIN (
    SELECT front, period, sum(COLUMNS(['tonnes', 'cutting_h', 'moving_h'])) FROM plan.lots GROUP BY ALL
) AS work USING (front, period)
ORDER BY fronts.position, periods.start_time;

CREATE OR REPLACE TABLE published.balance AS
WITH cut AS (
    SELECT period, mode, sum(COLUMNS(['tonnes', 'truck_h', 'vinasse_ha']))
    FROM plan.lots JOIN plan.fronts USING (front)
    GROUP BY ALL
),
total AS (
    SELECT
        period,
        coalesce(sum(tonnes), 0) AS crush_t,
        coalesce(sum(tonnes) FILTER (mode = 'manual'), 0) AS manual_t,
        coalesce(sum(truck_h), 0) AS truck_h,
        coalesce(sum(vinasse_ha), 0) AS vinasse_ha
    FROM plan.periods LEFT JOIN cut USING (period)
    GROUP BY period
),
asked AS (
    SELECT
        period,
        greatest(sum(min_t) FILTER (mode IS NULL), sum(min_t) FILTER (mode IS NOT NULL)) AS min_t,
        least(
            min(max_t) FILTER (mode IS NULL),
            min(max_t) FILTER (mode = 'manual') + min(max_t) FILTER (mode = 'mechanical')
        ) AS max_t,
        sum(greatest(0, min_t - CASE mode
            WHEN 'manual' THEN manual_t WHEN 'mechanical' THEN crush_t - manual_t ELSE crush_t
        END)) AS lost_t
    FROM plan.demand JOIN total USING (period)
    GROUP BY period
),
-- A front that is away has no hours to leave unused.
sizes AS (
    SELECT front, period, avg(machines) AS size
    FROM setup.front_machines JOIN (SELECT DISTINCT day, period FROM derived.period_spells) USING (day)
    GROUP BY front, period
),
harvesters AS (
    SELECT period, sum(use * size) / nullif(sum(size), 0) AS front_use
    FROM published.front_use JOIN sizes USING (front, period)
    GROUP BY period
)
SELECT
    periods.*,
    crush_t,
    manual_t,
    coalesce(min_t, 0) AS demand_min_t,
    max_t AS demand_max_t,
    -- A millionth of a tonne is the solver's rounding, and must not read as a shortfall.
    round(coalesce(lost_t, 0), 3) AS lost_crush_t,
    front_use,
    truck_h / nullif(usable_h, 0) AS truck_use,
    vinasse_ha,
    round(greatest(0, vinasse_min_ha - vinasse_ha), 3) AS vinasse_short_ha
FROM plan.periods
JOIN total USING (period)
JOIN harvesters USING (period)
LEFT JOIN asked USING (period)
ORDER BY start_time;
