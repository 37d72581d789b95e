-- reads: derived.order_breaks, derived.period_breaks, derived.weather_days, linked.outages
-- reads: linked.stops, setup.demand, setup.fronts, setup.horizon, setup.months, setup.settings
-- makes: derived.days, derived.front_days, derived.periods, derived.availability, derived.demand

-- Each day of the season. Rain takes hours; a mill stop takes hours and demand.
-- A row that was sent twice counts once.
CREATE OR REPLACE TABLE derived.days AS
WITH season AS (
    SELECT unnest(generate_series(season_start, season_end, INTERVAL 1 DAY))::DATE AS day
    FROM setup.settings
),
-- The parts of a week that is split are W05, W05.2, W05.3.
long_periods AS (
    SELECT
        day,
        if(
            season_periods = 'monthly',
            strftime(day, '%Y-%m'),
            printf('W%02d', (day - season_start) // 7 + 1)
        ) AS long_period,
        day IN (FROM derived.period_breaks UNION FROM derived.order_breaks) AS is_break
    FROM season, setup.settings
),
parts AS (
    SELECT
        *,
        sum(is_break::INT) OVER days - first(is_break::INT) OVER days AS part
    FROM long_periods
    WINDOW days AS (PARTITION BY long_period ORDER BY day)
),
stops AS (
    SELECT
        day,
        least(24, sum(coalesce(hours, 24))) AS stopped_h,
        least(24, sum(CASE WHEN kind = 'mill' THEN coalesce(hours, 24) ELSE 0 END)) AS mill_h
    FROM season
    JOIN (
        SELECT DISTINCT start, "end", kind, hours FROM linked.stops
        WHERE coalesce(front, ground, farm, zone) IS NULL
    ) ON day BETWEEN start AND coalesce("end", start)
    GROUP BY day
),
outages AS (
    SELECT day, sum(trucks) AS trucks_out
    FROM season
    JOIN (
        SELECT DISTINCT start, "end", front, trucks FROM linked.outages
    ) ON day BETWEEN start AND coalesce("end", start)
    GROUP BY day
)
SELECT
    day,
    -- With rain in the plan, hours are those of dry weather, and each block has its own share of
    -- them. Demand and trucks keep the share that rain usually leaves.
    coalesce(w.dry_share, m.usable_share) * (24 - coalesce(stopped_h, 0)) AS hours,
    coalesce(w.usual_share, 1) AS usual_share,
    coalesce(w.dry_share * w.usual_share, m.usable_share) * (24 - coalesce(mill_h, 0)) / 24
        AS crush_days,
    coalesce(stops.stopped_h, 0) AS stopped_h,
    coalesce(mill_h, 0) AS mill_stopped_h,
    greatest(0, s.fleet_trucks - coalesce(trucks_out, 0))::DOUBLE AS trucks,
    m.vinasse_ha_per_day,
    CASE
        WHEN day < h.as_of THEN NULL
        WHEN day < h.daily_until THEN strftime(day, '%Y-%m-%d')
        ELSE long_period || if(part = 0, '', '.' || (part + 1))
    END AS period
FROM parts
JOIN setup.months m ON m.month = month(day)
LEFT JOIN stops USING (day)
LEFT JOIN outages USING (day)
LEFT JOIN derived.weather_days w USING (day)
CROSS JOIN setup.settings s
CROSS JOIN setup.horizon h;

-- The share of each front that can work on each day.
CREATE OR REPLACE TABLE derived.front_days AS
WITH losses AS (
    SELECT DISTINCT front_id AS front, start, "end", coalesce(harvesters, f.machines) AS machines_out,
        0 AS rain_h
    FROM linked.outages o
    JOIN setup.fronts f ON f.front = o.front_id
    WHERE harvesters IS NOT NULL OR trucks IS NULL
    UNION ALL
    SELECT DISTINCT front_id, start, "end", 0, coalesce(hours, 24)
    FROM linked.stops
)
SELECT
    f.front,
    d.day,
    greatest(0, 1 - coalesce(sum(machines_out), 0) / f.machines)
        * greatest(0, 1 - coalesce(sum(rain_h), 0) / 24) AS availability
FROM setup.fronts f
CROSS JOIN derived.days d
LEFT JOIN losses l ON l.front = f.front AND d.day BETWEEN l.start AND coalesce(l."end", l.start)
GROUP BY f.front, f.machines, d.day;

CREATE OR REPLACE TABLE derived.periods AS
SELECT
    period,
    min(day) AS first_day,
    max(day) AS last_day,
    count(*) AS days,
    round(sum(d.hours), 6) AS hours,
    round(sum(d.hours * usual_share * vinasse_ha_per_day) / 24, 4) AS vinasse_ha,
    round(coalesce(sum(trucks * usual_share * d.hours) / nullif(sum(d.hours), 0), avg(trucks)), 6)
        AS trucks
FROM derived.days d
WHERE period IS NOT NULL
GROUP BY period;

CREATE OR REPLACE TABLE derived.availability AS
SELECT
    front,
    period,
    round(
        coalesce(sum(f.availability * hours) / nullif(sum(hours), 0), avg(f.availability)), 6
    ) AS availability
FROM derived.front_days f
JOIN derived.days USING (day)
WHERE period IS NOT NULL
GROUP BY front, period;

-- A null mode stands for all modes together.
CREATE OR REPLACE TABLE derived.demand AS
SELECT
    period,
    mode,
    round(sum(min_t_per_day * crush_days), 3) AS min_t,
    round(sum(max_t_per_day * crush_days), 3) AS max_t
FROM derived.days
JOIN setup.demand ON month = month(day)
WHERE period IS NOT NULL
GROUP BY period, mode;
