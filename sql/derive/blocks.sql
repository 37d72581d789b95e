-- reads: derived.fields, derived.members, derived.rates, derived.register, derived.standing
-- reads: linked.sector_blocks, linked.sectors, setup.fronts
-- makes: derived.blocks, derived.reach

-- A block's place and rates come from all its fields, cut or not, so that they hold from night to
-- night. Rates are harmonic means: tonnes over the hours that they take.
CREATE OR REPLACE TABLE derived.blocks AS
WITH by_machine AS (
    SELECT block, sum(tonnes) AS mechanical_t FROM derived.standing WHERE mode = 'mechanical' GROUP BY block
)
SELECT
    block,
    bool_or(m.own) AS own,
    count(*) AS fields,
    round(sum(f.estimate_t / f.tch), 4) AS area_ha,
    round(sum(f.estimate_t), 3) AS estimate_t,
    round(sum(f.tonnes), 3) AS tonnes,
    round(sum(f.estimate_t) / sum(f.estimate_t / f.tch), 4) AS tch,
    round(weighted_avg(f.x_km, f.estimate_t / f.tch), 4) AS x_km,
    round(weighted_avg(f.y_km, f.estimate_t / f.tch), 4) AS y_km,
    round(weighted_avg(f.lon, f.estimate_t / f.tch), 7) AS lon,
    round(weighted_avg(f.lat, f.estimate_t / f.tch), 7) AS lat,
    round(weighted_avg(f.haul_km, f.estimate_t), 4) AS haul_km,
    round(sum(f.estimate_t) / sum(f.estimate_t / x.harvest_tph), 4) AS harvest_tph,
    round(sum(f.estimate_t) / sum(f.estimate_t / x.transport_tph), 4) AS transport_tph,
    least(1, round(coalesce(
        any_value(mechanical_t) / nullif(sum(f.tonnes), 0),
        weighted_avg(r.mechanical_share, f.estimate_t)
    ), 10)) AS mechanical_share,
    round(weighted_avg(r.vinasse_share, f.estimate_t / f.tch), 6) AS vinasse_share,
    mode(f.cycle ORDER BY f.field) AS cycle,
    round(weighted_avg(f.replant::INT, f.estimate_t / f.tch), 6) AS replant_share
FROM derived.fields f
JOIN derived.members m USING (field, block)
JOIN derived.register r USING (field)
JOIN derived.rates x USING (field)
JOIN by_machine USING (block)
GROUP BY block;

-- The blocks that each front may cut, and the least it cuts on a visit.
CREATE OR REPLACE TABLE derived.reach AS
WITH sectors AS (
    SELECT front, block FROM linked.sectors JOIN derived.members USING (field)
    UNION
    SELECT front, m.block FROM linked.sector_blocks s JOIN derived.members m ON m.parent = s.block
    UNION
    SELECT front, block FROM linked.sector_blocks
    UNION
    SELECT front, block FROM setup.fronts, derived.blocks WHERE NOT has_sector
)
SELECT
    front,
    block,
    CASE WHEN f.mode = 'manual' THEN 1 - mechanical_share ELSE mechanical_share END AS share,
    least(f.min_lot_t, b.tonnes * share) AS min_lot_t
FROM sectors
JOIN setup.fronts f USING (front)
JOIN derived.blocks b USING (block)
WHERE share > 0;
