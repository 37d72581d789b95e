-- reads: derived.fitted_yields, derived.past_harvests, derived.register, linked.estimates
-- reads: setup.settings
-- makes: derived.mean_yields, derived.revised_estimates, derived.tonnes

-- Mean yields of recent seasons, weighted by area. A null variety or cut stands for all of them.
CREATE OR REPLACE TABLE derived.mean_yields AS
WITH recent AS (
    SELECT variety, cut, tch, coalesce(area_ha, 1) AS weight
    FROM derived.past_harvests, setup.settings s
    WHERE tch > 0
    QUALIFY season IS NULL
        OR dense_rank() OVER (ORDER BY season DESC NULLS LAST) <= s.yields_history_seasons
)
SELECT variety, cut, count(*) AS records, weighted_avg(tch, weight) AS tch
FROM recent
GROUP BY CUBE (variety, cut)
HAVING (grouping(variety) = 1 OR variety IS NOT NULL)
    AND (grouping(cut) = 1 OR cut IS NOT NULL)
    AND count(*) >= CASE
        WHEN grouping(variety, cut) = 3 THEN 1
        ELSE (SELECT yields_min_records FROM setup.settings)
    END;

-- The latest revised estimate of each field.
CREATE OR REPLACE TABLE derived.revised_estimates AS
SELECT field_id AS field, tonnes, tch, file, "row"
FROM linked.estimates e, setup.settings s
WHERE field_id IS NOT NULL
    AND coalesce(tonnes, tch) IS NOT NULL
    AND coalesce(sent_on <= s.news_until, true)
QUALIFY row_number() OVER (
    PARTITION BY field_id ORDER BY sent_on DESC NULLS LAST, file_order DESC, "row" DESC
) = 1;

-- Each field takes the first source that has a figure for it.
CREATE OR REPLACE TABLE derived.tonnes AS
WITH sources AS (
    SELECT r.field, 1 AS choice, 'revised estimate' AS source,
        coalesce(e.tonnes, e.tch * r.area_ha) AS tonnes
    FROM derived.register r
    JOIN derived.revised_estimates e USING (field)
    UNION ALL
    SELECT field, 2, 'mill estimate', coalesce(stated_t, stated_tch * area_ha)
    FROM derived.register
    UNION ALL
    SELECT field, 3, 'fitted', f.tch * r.area_ha
    FROM derived.register r
    JOIN derived.fitted_yields f USING (field)
    UNION ALL
    SELECT r.field, 4, 'history of variety and cut', m.tch * r.area_ha
    FROM derived.register r
    JOIN derived.mean_yields m USING (variety, cut)
    UNION ALL
    SELECT r.field, 5, 'history of cut', m.tch * r.area_ha
    FROM derived.register r
    JOIN derived.mean_yields m ON m.cut = r.cut AND m.variety IS NULL
    UNION ALL
    SELECT r.field, 6, 'history of variety', m.tch * r.area_ha
    FROM derived.register r
    JOIN derived.mean_yields m ON m.variety = r.variety AND m.cut IS NULL
    UNION ALL
    SELECT r.field, 7, 'history of mill', m.tch * r.area_ha
    FROM derived.register r
    JOIN derived.mean_yields m ON m.variety IS NULL AND m.cut IS NULL
    UNION ALL
    SELECT r.field, 8, 'default yield', s.yields_default_tch * r.area_ha
    FROM derived.register r, setup.settings s
)
SELECT
    field,
    source AS tonnes_source,
    round(tonnes * s.yields_factor, 3) AS estimate_t,
    coalesce(estimate_t / r.area_ha, r.stated_tch * s.yields_factor, s.yields_default_tch) AS tch
FROM sources
JOIN derived.register r USING (field)
CROSS JOIN setup.settings s
-- Land that carries no cane for the mill is given no estimate of ours.
WHERE tonnes IS NOT NULL AND (choice <= 2 OR (r.land_use = 'mill' AND (r.in_table OR NOT s.has_table)))
QUALIFY row_number() OVER (PARTITION BY field ORDER BY choice) = 1;
