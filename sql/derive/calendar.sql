-- reads: derived.breaks, derived.spells, derived.stop_times
-- reads: derived.weather_days, setup.demand, setup.fronts, setup.horizon, setup.months
-- reads: setup.fleet_trucks, setup.front_machines, setup.settings
-- makes: derived.days, derived.period_spells, derived.front_spells, derived.front_days
-- makes: derived.periods, derived.availability, derived.demand

-- A day is lost if, for half of its hours, it rains or half of the machines or trucks are out. The
-- mill cannot make that up on other days, so a week or month is split where such days start and end.
CREATE OR REPLACE TEMP TABLE lost_day_breaks AS
WITH machines_out AS (
    SELECT s.start_time, least(f.machines, sum(coalesce(t.machines, f.machines))) AS machines
    FROM derived.spells s
    JOIN derived.stop_times t
        ON t.day = s.day AND s.start_time >= t.start_time AND s.start_time < t.end_time
    JOIN setup.fronts f USING (front)
    GROUP BY s.start_time, front, f.machines
),
lost AS (
    SELECT day, coalesce(sum(clock_h) FILTER (
        NOT mill_stopped AND (
            stopped
            OR 2 * trucks_out >= fleet_trucks
            OR 2 * machines >= (SELECT sum(machines) FROM setup.fronts)
        )
    ), 0) >= 12 AS is_lost
    FROM derived.spells
    LEFT JOIN (SELECT start_time, sum(machines) AS machines FROM machines_out GROUP BY ALL)
        USING (start_time)
    CROSS JOIN setup.settings
    GROUP BY day
)
SELECT day FROM lost QUALIFY is_lost <> lag(is_lost) OVER (ORDER BY day);

CREATE OR REPLACE TEMP TABLE day_periods AS
-- The parts of a week that is split are W05, W05.2, W05.3.
WITH long_periods AS (
    SELECT
        day,
        if(
            season_periods = 'monthly',
            strftime(day, '%Y-%m'),
            printf('W%02d', (day - season_start) // 7 + 1)
        ) AS long_period,
        day IN (FROM derived.breaks)
            OR day IN (FROM lost_day_breaks)
            -- A season's first plan keeps its first month's name for the whole month.
            OR (day = daily_until AND daily_until = ordered_until AND as_of = season_start) AS is_break
    FROM derived.weather_days, setup.settings, setup.horizon
),
parts AS (
    SELECT
        *,
        sum(is_break::INT) OVER days - first(is_break::INT) OVER days AS part
    FROM long_periods
    WINDOW days AS (PARTITION BY long_period ORDER BY day)
)
SELECT
    day,
    CASE
        WHEN day < as_of THEN NULL
        WHEN day < daily_until THEN strftime(day, '%Y-%m-%d')
        ELSE long_period || if(part = 0, '', '.' || (part + 1))
    END AS period
FROM parts, setup.horizon;

-- What each spell offers and asks. Rain takes hours, and a mill stop takes hours and demand. With
-- rain in the plan, hours are those of dry weather, and each block has its own share of them, while
-- demand and trucks keep the share that rain usually leaves.
-- The part of a day that follows a fire is named after its hour, as in "2026-06-02 15:00".
CREATE OR REPLACE TABLE derived.period_spells AS
SELECT
    s.*,
    CASE
        WHEN gone THEN NULL
        WHEN part_start = min(part_start) FILTER (NOT gone) OVER (PARTITION BY day) THEN period
        ELSE period || strftime(part_start, ' %H:%M')
    END AS period,
    if(gone OR stopped, 0, dry_share * clock_h) AS hours,
    if(gone OR mill_stopped, 0, dry_share * usual_share * clock_h / 24) AS crush_days,
    usual_share,
    greatest(0, fleet.trucks - trucks_out)::DOUBLE AS trucks,
    vinasse_ha_per_day
FROM derived.spells s
JOIN day_periods USING (day)
JOIN setup.fleet_trucks fleet USING (day)
JOIN derived.weather_days USING (day)
JOIN setup.months ON month = month(day)
CROSS JOIN setup.settings;

-- Each day of the season. The first day of a plan has only the hours that are still to come.
CREATE OR REPLACE TABLE derived.days AS
SELECT
    day,
    sum(s.hours) AS hours,
    any_value(usual_share) AS usual_share,
    sum(crush_days) AS crush_days,
    sum(clock_h * stopped::INT) AS stopped_h,
    sum(clock_h * mill_stopped::INT) AS mill_stopped_h,
    sum(clock_h * gone::INT) AS gone_h,
    round(coalesce(sum(trucks * s.hours) / nullif(sum(s.hours), 0), avg(trucks)), 6) AS trucks,
    arg_min(period, start_time) FILTER (NOT gone) AS period
FROM derived.period_spells s
GROUP BY day
ORDER BY day;

-- The share of each front that can work in each spell, which borrowed machines take above 1.
CREATE OR REPLACE TABLE derived.front_spells AS
SELECT
    f.front, s.day, s.start_time, s.end_time, period, hours,
    greatest(0, m.machines - sum(if(t.front IS NULL, 0, coalesce(t.machines, m.machines)))) / f.machines
        AS availability,
    availability > 0 AND NOT stopped AND s.trucks > 0 AS can_work
FROM setup.fronts f
JOIN setup.front_machines m USING (front)
JOIN derived.period_spells s ON s.day = m.day
LEFT JOIN derived.stop_times t
    ON t.front = f.front AND t.day = s.day AND s.start_time >= t.start_time AND s.start_time < t.end_time
GROUP BY f.front, f.machines, m.machines, s.day, s.start_time, s.end_time, period, hours, stopped, s.trucks;

CREATE OR REPLACE TABLE derived.front_days AS
SELECT
    front,
    day,
    coalesce(sum(f.availability * hours) / nullif(sum(hours), 0), avg(f.availability)) AS availability
FROM derived.front_spells f
GROUP BY front, day;

CREATE OR REPLACE TABLE derived.periods AS
SELECT
    period,
    min(day) AS first_day,
    max(day) AS last_day,
    count(DISTINCT day) AS days,
    min(s.start_time) AS start_time,
    max(s.end_time) AS end_time,
    round(sum(s.hours), 6) AS hours,
    round(sum(s.hours * usual_share * vinasse_ha_per_day) / 24, 4) AS vinasse_ha,
    round(coalesce(sum(trucks * usual_share * s.hours) / nullif(sum(s.hours), 0), avg(trucks)), 6)
        AS trucks
FROM derived.period_spells s
WHERE period IS NOT NULL
GROUP BY period;

CREATE OR REPLACE TABLE derived.availability AS
SELECT
    front,
    period,
    round(
        coalesce(sum(f.availability * hours) / nullif(sum(hours), 0), avg(f.availability)), 6
    ) AS availability
FROM derived.front_spells f
WHERE period IS NOT NULL
GROUP BY front, period;

-- A null mode stands for all modes together.
CREATE OR REPLACE TABLE derived.demand AS
SELECT
    period,
    mode,
    round(sum(min_t_per_day * crush_days), 3) AS min_t,
    round(sum(max_t_per_day * crush_days), 3) AS max_t
FROM derived.period_spells
JOIN setup.demand ON month = month(day)
WHERE period IS NOT NULL
GROUP BY period, mode;
