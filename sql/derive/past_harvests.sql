-- reads: derived.last_harvests, derived.register, linked.yields, setup.cycles, setup.settings
-- makes: derived.past_harvests

-- Past yields, with what the register can add. A field's variety and cycle hold back to when it
-- was planted.
CREATE OR REPLACE TABLE derived.past_harvests AS
WITH cycles AS (
    SELECT variety, mode(cycle ORDER BY field) AS cycle FROM derived.register GROUP BY variety
),
calendar AS (
    -- In a season that spans the new year, the months before its start belong to the year after.
    -- A mill that cuts all year has no break to count from, and keeps calendar years.
    SELECT CASE
        WHEN year(season_end) > year(season_start) AND season_end - season_start < 330
        THEN month(season_start - ((365 - (season_end - season_start)) // 2)::INT)
        ELSE 1
    END AS first_month
    FROM setup.settings
),
records AS (
    FROM linked.yields
    UNION ALL BY NAME
    SELECT * EXCLUDE (season) FROM derived.last_harvests WHERE NOT in_yields
),
dated AS (
    SELECT
        y.* REPLACE (
            coalesce(season, year(harvest_date) - (month(harvest_date) < first_month)::INT) AS season
        ),
        coalesce(
            harvest_date, try(make_date(season + (month < first_month)::INT, month, 15))
        ) AS date
    FROM records y, calendar
),
classed AS (
    SELECT
        y.*,
        coalesce(y.season > year(r.planted), true) AS same_stand,
        coalesce(y.variety, CASE WHEN same_stand THEN r.variety END) AS known_variety,
        CASE WHEN same_stand AND known_variety IS NOT DISTINCT FROM r.variety THEN r.cycle END
            AS stand_cycle,
        coalesce(r.farm, y.farm) AS known_farm,
        coalesce(y.area_ha, r.area_ha) AS known_ha
    FROM dated y
    LEFT JOIN derived.register r ON r.field = y.field_id
)
SELECT
    coalesce(y.field_id, concat_ws('-', y.farm, y.zone, y.field)) AS field,
    known_farm AS farm,
    known_variety AS variety,
    coalesce(y.cycle, stand_cycle, stated.cycle, usual.cycle) AS cycle,
    cut_number AS cut,
    season,
    date,
    coalesce(
        age_months,
        nullif(greatest(0, date - greatest(planting_date, last_cut_date)), 0) / s.days_per_month
    ) AS age_months,
    known_ha AS area_ha,
    coalesce(tonnes, tch * known_ha) AS tonnes,
    tch,
    sugar_kg_per_t,
    coalesce(front_id, front) AS front
FROM classed y
LEFT JOIN setup.cycles stated ON stated.variety = known_variety
LEFT JOIN cycles usual ON usual.variety = known_variety
CROSS JOIN setup.settings s
ORDER BY ALL;
