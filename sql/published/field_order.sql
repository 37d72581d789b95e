-- reads: derived.closures, plan.field_state, plan.fronts, plan.lots, published.day_plan
-- reads: derived.journeys, published.dispatch, setup.horizon, setup.settings
-- makes: published.field_order, published.cutting_orders, published.closures

SET VARIABLE sheets_until = (SELECT as_of + report_days::INT FROM setup.horizon, setup.settings);

CREATE OR REPLACE TABLE published.field_order AS
WITH cut AS (
    SELECT
        front, sequence, field,
        sum(tonnes) AS tonnes, min(start_time) AS start_time, max(end_time) AS end_time
    FROM published.day_plan
    GROUP BY ALL
)
SELECT
    cut.*,
    period,
    visit,
    row_number() OVER (PARTITION BY front, visit ORDER BY cut.start_time) AS step,
    lots.block,
    farm,
    cut.tonnes / nullif(tch, 0) AS area_ha
FROM cut
JOIN plan.lots USING (front, sequence)
JOIN (SELECT field, farm, tch FROM plan.field_state) USING (field)
JOIN plan.fronts USING (front)
ORDER BY position, cut.start_time;

-- Where one period ends and the next begins within a day, work in a field goes on as one order.
CREATE OR REPLACE TABLE published.cutting_orders AS
WITH breaks AS (
    SELECT
        *,
        start_time IS DISTINCT FROM lag(end_time) OVER (PARTITION BY front, field ORDER BY start_time)
            AS is_new
    FROM published.day_plan
    WHERE date < getvariable('sheets_until')
),
spells AS (
    SELECT *, sum(is_new::INT) OVER (PARTITION BY front, field ORDER BY start_time) AS spell FROM breaks
)
SELECT
    date,
    front,
    block,
    farm,
    field,
    min(start_time) AS start_time,
    max(end_time) AS end_time,
    sum(tonnes) AS tonnes,
    sum(tonnes) / nullif(any_value(tch), 0) AS area_ha,
    any_value(trucks) AS trucks
FROM spells
JOIN (SELECT field, farm, tch FROM plan.field_state) USING (field)
JOIN plan.fronts USING (front)
LEFT JOIN (SELECT date, front, trucks FROM published.dispatch) USING (date, front)
GROUP BY date, position, front, block, farm, field, spell
ORDER BY position, start_time;

CREATE OR REPLACE TABLE published.closures AS
SELECT DISTINCT day AS date, kind, front, block, start_time, end_time, machines, trucks
FROM (FROM derived.closures UNION ALL BY NAME FROM derived.journeys)
WHERE day < getvariable('sheets_until')
ORDER BY ALL;
