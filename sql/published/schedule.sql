-- reads: plan.cane, plan.fronts, plan.lots
-- makes: published.schedule, published.moves

CREATE OR REPLACE TABLE published.schedule AS
SELECT lots.*, mode, lots.tonnes / cane.tch AS area_ha
FROM plan.lots JOIN plan.cane USING (block) JOIN plan.fronts USING (front)
ORDER BY fronts.position, sequence;

CREATE OR REPLACE TABLE published.moves AS
SELECT
    front,
    period,
    sequence,
    from_block,
    block AS to_block,
    leave_time AS start_time,
    lots.start_time AS end_time,
    move_km AS km,
    machines,
    move_km * machines AS machine_km,
    moving_h
FROM plan.lots JOIN plan.fronts USING (front)
WHERE from_block IS NOT NULL
ORDER BY fronts.position, sequence;
