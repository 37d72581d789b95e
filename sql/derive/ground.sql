-- reads: derived.ground_days, derived.register, linked.rain, linked.stops, setup.risks
-- makes: derived.grounds, derived.risks

-- A field's ground. `apart` is null where the project has no use for grounds.
CREATE OR REPLACE TABLE derived.grounds AS
WITH used AS (
    SELECT
        EXISTS (FROM linked.rain WHERE unused IS NULL)
        OR EXISTS (FROM linked.stops WHERE ground IS NOT NULL)
        OR EXISTS (FROM derived.register WHERE stated_ground IS NOT NULL) AS used
)
SELECT
    field,
    coalesce(
        stated_ground,
        CASE
            WHEN list_has_any(risks, ['flood', 'clay_road']) THEN 'soft'
            WHEN list_has_any(risks, ['sandy_soil', 'paved_road']) THEN 'firm'
            ELSE 'ordinary'
        END
    ) AS ground,
    CASE WHEN used THEN ground END AS apart
FROM derived.register, used;

-- All of Table 4's risks but fire stand for wet ground, which past years' rain now prices.
CREATE OR REPLACE TABLE derived.risks AS
FROM setup.risks
WHERE name = 'fire' OR NOT EXISTS (FROM derived.ground_days WHERE usual IS NOT NULL);
