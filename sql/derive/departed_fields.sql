-- reads: derived.actuals, linked.retired_names, setup.settings
-- makes: derived.departed_fields

-- The fields that were cut this season and have since left the register, with the area and the
-- owner that they last had. Their cane still counts in every total of what was cut.
CREATE OR REPLACE TABLE derived.departed_fields AS
WITH cut AS (
    SELECT field, sum(tonnes) AS cut_t, bool_or(finished) AS finished
    FROM derived.actuals
    GROUP BY field
)
SELECT
    cut.field, owner, owner_group, cut_t,
    -- A field that was not finished, or whose area was never recorded, is taken to have had the
    -- default yield.
    coalesce(
        CASE WHEN finished THEN area_ha END, least(area_ha, cut_t / yields_default_tch)
    ) AS cut_ha
FROM cut
JOIN linked.retired_names n ON n.kind = 'field' AND n.id = cut.field
CROSS JOIN setup.settings
ORDER BY cut.field;
