-- reads: derived.fields, derived.profile_days, derived.profiles, derived.ripeners, derived.sprayed
-- reads: setup.horizon, setup.settings
-- makes: derived.unsampled_cane, derived.own_sugar

-- What the sugar and the worth of each field's cane depend on. The table derived.field_cane adds
-- what samples and loads tell of it.
CREATE OR REPLACE TABLE derived.unsampled_cane AS
SELECT
    field, block, farm, variety, cycle, f.growing_since, profile,
    coalesce(haul_km, 0) AS haul_km,
    -- A field that is only marked gains nothing until a spraying today could have worked.
    CASE
        WHEN field IN (SELECT field FROM derived.sprayed) THEN season_start
        WHEN ripen THEN least(as_of, news_until)
            + coalesce((SELECT first_day::INT FROM derived.ripeners WHERE usual), 0)
    END AS ripe_from,
    -- A block with nothing left is still the place that a front moves from.
    CASE WHEN sum(tonnes) OVER (PARTITION BY block) > 0 THEN tonnes ELSE estimate_t END AS tonnes
FROM derived.fields f
LEFT JOIN derived.profiles USING (field)
CROSS JOIN setup.horizon
CROSS JOIN setup.settings
ORDER BY field;

CREATE OR REPLACE TABLE derived.own_sugar AS
SELECT profile, day AS date, score::DOUBLE AS own_kg_per_t
FROM derived.profile_days, setup.settings
WHERE sugar_scores_are_sugar
    AND score > 0
    AND profile IN (SELECT profile FROM derived.profiles WHERE method = 'table');
