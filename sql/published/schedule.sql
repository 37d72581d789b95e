-- reads: plan.cane, plan.fronts, plan.lots, plan.stints, plan.trips
-- makes: published.schedule, published.day_plan, published.moves

CREATE OR REPLACE TABLE published.schedule AS
SELECT lots.*, mode, lots.tonnes / cane.tch AS area_ha
FROM plan.lots JOIN plan.cane USING (block) JOIN plan.fronts USING (front)
ORDER BY fronts.position, sequence;

CREATE OR REPLACE TABLE published.day_plan AS
SELECT front, period, sequence, block, stints.* EXCLUDE (lot)
FROM plan.stints JOIN plan.lots USING (lot)
ORDER BY lot, stints.start_time;

-- A move between blocks keeps the distance and hours that the season plan counts for it.
CREATE OR REPLACE TABLE published.moves AS
SELECT
    front,
    period,
    sequence,
    if(kind = 'move', from_block, block) AS from_block,
    block AS to_block,
    trips.* EXCLUDE (lot),
    if(kind = 'move', move_km, field_km) AS km,
    machines,
    km * machines AS machine_km,
    if(kind = 'move', moving_h, epoch(trips.end_time - trips.start_time) / 3600) AS moving_h
FROM plan.trips JOIN plan.lots USING (lot) JOIN plan.fronts USING (front)
ORDER BY lot, trips.start_time;
