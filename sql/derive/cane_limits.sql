-- reads: derived.fields, derived.limited_values, derived.periods, setup.limits
-- makes: derived.cane_limit_spans, derived.cane_limit_blocks

-- A period takes the range of the month that holds its middle day.
CREATE OR REPLACE TABLE derived.cane_limit_spans AS
SELECT
    name, unit, true AS mean, price AS short_price, price AS excess_price, first_day, last_day,
    min, max, 0 AS so_far, 0 AS so_far_t
FROM setup.limits
JOIN derived.periods ON month = month(first_day + (days // 2)::INT)
WHERE coalesce(min, max) IS NOT NULL;

CREATE OR REPLACE TABLE derived.cane_limit_blocks AS
SELECT name, block, round(weighted_avg(value, tonnes), 6) AS per_t
FROM derived.limited_values
JOIN derived.fields USING (field)
WHERE tonnes > 0
GROUP BY name, block;
