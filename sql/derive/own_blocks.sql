-- reads: derived.register, setup.settings
-- makes: derived.own_blocks

-- The mill's own blocks. Some mills number them from 1 in each farm, which shows as one number
-- on farms that lie far apart; then every block is named farm-block.
CREATE OR REPLACE TABLE derived.own_blocks AS
WITH farms AS (
    SELECT stated_block, farm, avg(x_km) AS x_km, avg(y_km) AS y_km
    FROM derived.register
    WHERE stated_block IS NOT NULL
    GROUP BY ALL
),
spread AS (
    SELECT sqrt((max(x_km) - min(x_km)) ^ 2 + (max(y_km) - min(y_km)) ^ 2) AS span_km
    FROM farms
    GROUP BY stated_block
    HAVING count(*) > 1
)
SELECT
    field,
    coalesce(s.blocks_per_farm, usual_km > s.blocks_max_span_km, false) AS per_farm,
    CASE WHEN per_farm THEN concat_ws('-', farm, stated_block) ELSE stated_block END AS block
FROM derived.register, setup.settings s, (SELECT median(span_km) AS usual_km FROM spread)
WHERE stated_block IS NOT NULL;
