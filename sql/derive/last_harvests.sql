-- reads: derived.all_actuals, linked.fields, linked.polygons, linked.yields, setup.settings
-- makes: derived.last_harvests

-- Each field's last harvest before this season, by the actuals. A pause of 120 days parts two
-- harvests. A field that was only begun has no row, and keeps its age.
CREATE OR REPLACE TABLE derived.last_harvests AS
WITH land AS (
    SELECT
        coalesce(f.field_id, p.field_id) AS field,
        coalesce(f.area_ha, p.area_ha, p.measured_ha) AS area_ha,
        coalesce(f.tch, f.tonnes / nullif(f.area_ha, 0), p.tch) AS stated_tch,
        coalesce(f.variety, p.variety) AS variety,
        coalesce(f.cut_number, p.cut_number) AS cut,
        coalesce(f.planting_date, p.planting_date) AS planted,
        greatest(planted, coalesce(f.last_cut_date, p.last_cut_date)) AS growing_since
    FROM linked.fields f
    FULL JOIN linked.polygons p ON p.field_id = f.field_id
),
last_days AS (
    SELECT a.*
    FROM derived.all_actuals a, setup.settings
    WHERE date < season_start
    QUALIFY date > max(date) FILTER (tonnes > 0) OVER (PARTITION BY field) - 120
),
harvests AS (
    SELECT
        field,
        min(date) AS begun,
        max(date) FILTER (tonnes > 0) AS harvest_date,
        sum(tonnes) AS tonnes,
        bool_or(finished) AS finished,
        weighted_avg(sugar_kg_per_t, if(tonnes > 0, tonnes, NULL)) AS sugar_kg_per_t,
        weighted_avg(age_months, if(tonnes > 0, tonnes, NULL)) AS age_months
    FROM last_days
    GROUP BY field
),
measured AS (
    SELECT
        *,
        tonnes / nullif(area_ha, 0) AS tch,
        -- The register still describes the crop that was cut.
        coalesce(growing_since < begun - 120, false) AS register_behind,
        coalesce(planted > begun, false) AS replanted
    FROM harvests
    JOIN land USING (field)
    QUALIFY finished OR tch >= 0.7 * coalesce(stated_tch, median(tch) OVER ())
)
SELECT
    field AS field_id,
    harvest_date,
    year(harvest_date) AS season,
    area_ha,
    tonnes,
    tch,
    sugar_kg_per_t,
    coalesce(
        age_months, CASE WHEN register_behind THEN (begun - growing_since) / days_per_month END
    ) AS age_months,
    CASE WHEN NOT replanted THEN variety END AS variety,
    CASE
        WHEN register_behind THEN cut
        WHEN growing_since IS NOT NULL AND NOT replanted THEN nullif(cut - 1, 0)
    END AS cut_number,
    register_behind,
    -- The mill's own history of yields has this harvest already.
    EXISTS (
        FROM linked.yields y
        WHERE y.field_id = measured.field AND coalesce(
            abs(y.harvest_date - measured.harvest_date) < 120,
            y.season IN (year(measured.harvest_date), year(season_start) - 1)
        )
    ) AS in_yields
FROM measured, setup.settings
ORDER BY field;
