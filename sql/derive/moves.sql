-- reads: derived.blocks, derived.detour, derived.members, linked.distance_places, setup.settings
-- makes: derived.moves

-- A view, since it has a row for every pair of blocks. A distance measured one way serves for both,
-- and one measured for a block serves for its parts.
CREATE OR REPLACE VIEW derived.moves AS
WITH kin AS (SELECT DISTINCT block, unnest([block, parent]) AS known_as FROM derived.members),
measured AS (
    SELECT a.block AS origin, b.block AS destination, avg(km) AS km
    FROM linked.distance_places
    JOIN kin a ON a.known_as = origin_block
    JOIN kin b ON b.known_as = destination_block
    WHERE origin_block <> destination_block AND a.block <> b.block
    GROUP BY ALL
),
roads AS (
    SELECT
        a.block AS origin,
        b.block AS destination,
        coalesce(
            there.km, back.km, d.detour * sqrt((a.x_km - b.x_km) ^ 2 + (a.y_km - b.y_km) ^ 2)
        ) AS km
    FROM derived.blocks a
    CROSS JOIN derived.blocks b
    CROSS JOIN derived.detour d
    LEFT JOIN measured there ON there.origin = a.block AND there.destination = b.block
    LEFT JOIN measured back ON back.origin = b.block AND back.destination = a.block
)
SELECT
    roads.*,
    CASE
        WHEN origin = destination THEN 0
        ELSE (km / moves_speed_kmh + moves_loading_h + moves_unloading_h) / moves_efficiency
    END AS hours
FROM roads, setup.settings;
