-- reads: derived.rain_days, linked.rain
-- makes: derived.rain_outcomes

-- The millimetres that are used come from the gauges' days and not from the readings, so rain that
-- is lost or doubled on the way shows against the amount that was read.
CREATE OR REPLACE TABLE derived.rain_outcomes AS
WITH parts AS (
    -- A row with several readings counts once, and as used if any of them is.
    SELECT
        CASE WHEN bool_or(unused IS NULL) THEN 'used' ELSE min(unused) END AS outcome,
        1 AS records,
        0 AS mm
    FROM linked.rain
    GROUP BY file, "row"
    UNION ALL
    SELECT 'used', 0, mm FROM derived.rain_days
    UNION ALL
    SELECT unused, 0, mm FROM linked.rain WHERE unused IS NOT NULL
    UNION ALL
    SELECT 'carried in a running total', 0, mm - rain_mm
    FROM linked.rain
    WHERE unused IS NULL AND mm <> rain_mm
)
SELECT
    outcome, sum(records) AS records, NULL::DOUBLE AS area_ha, NULL::DOUBLE AS tonnes, sum(mm) AS mm
FROM parts
GROUP BY outcome;
