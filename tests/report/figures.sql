-- What each figure in a sentence of the report must be, worked out from the published tables.
--
-- A line "-- name" starts the query for the message report.name, and may list several messages.
-- A message of another catalogue is written as domain:name.
-- The query has a column for each of the message's arguments, and a row for each true sentence.
-- A column `subject` says which farm, owner, block, field or front the sentence is about.

CREATE MACRO short(d) AS strftime(d, '%-d %b');
CREATE MACRO wd(d) AS strftime(d, '%a %-d %b');
CREATE MACRO clock(t) AS strftime(t, '%a %-d %b, %H:%M');
CREATE MACRO long(d) AS strftime(d, '%-d %b %Y');
CREATE MACRO listed(names) AS
    array_to_string(if(len(names) > 5, list_append(names[:5], '…'), names), ', ');
CREATE MACRO between_times(a, b) AS if(
    a::DATE = b::DATE,
    'on ' || clock(a) || ' to ' || strftime(b, '%H:%M'),
    'from ' || clock(a) || ' to ' || clock(b)
);
CREATE MACRO today() AS (SELECT as_of FROM summary);
CREATE MACRO mill_day(t) AS (t - INTERVAL 6 HOUR)::DATE;

CREATE VIEW stops AS
SELECT
    *,
    if(start_date = end_date, 'on ' || wd(start_date), 'from ' || wd(start_date) || ' to ' || wd(end_date))
        AS days,
    CASE
        WHEN start_time IS NOT NULL THEN between_times(start_time, end_time)
        WHEN hours IS NOT NULL THEN days || ', for ' || hours::INT || ' h a day'
        ELSE days
    END AS "when"
FROM stoppages
WHERE start_date < today() + 7;

CREATE VIEW wet AS
SELECT count(DISTINCT block) AS count, min(start_time) AS start_time, max(end_time) AS end_time
FROM closures WHERE kind = 'wet ground';

CREATE VIEW fires AS
SELECT f.*, deadline_time, work.*
FROM (SELECT field, farm_name, tonnes, planned_t FROM fields WHERE burnt) f
JOIN order_results USING (field)
JOIN (
    SELECT field AS cut, list_sort(list(DISTINCT front)) AS fronts, max(end_time) AS done
    FROM day_plan GROUP BY ALL
) work ON cut = f.field;

CREATE VIEW lost AS FROM limits JOIN balance USING (period) WHERE kind = 'lost crush';

CREATE VIEW to_date AS
SELECT
    sum(forecast_t) AS cane_t, sum(budget_t) AS due_t, sum(sampled_t) AS sampled_t,
    sum(forecast_sugar_t) AS sugar_t, sum(budget_sugar_t) AS due_sugar_t
FROM daily_progress WHERE date < today();

CREATE VIEW causes AS
SELECT cause, sum(tonnes) AS tonnes FROM ledger
WHERE figure = 'planned' AND kind NOT IN ('last run', 'unexplained') AND abs(tonnes) >= 1
GROUP BY cause ORDER BY abs(sum(tonnes)) DESC LIMIT 3;

CREATE VIEW lands AS
UNPIVOT (SELECT *, field AS f, block AS b, owner AS o, farm_name || ' · ' || farm AS p FROM fields)
ON f, b, o, p INTO NAME sort VALUE subject;

-- plan_from
SELECT long(as_of) AS date FROM summary;
-- made
SELECT clock(created_time) AS time, seed, seconds,
    if(model = 'balanced', 'planned for the least cost', 'Model ' || model) AS model
FROM summary;

-- news.fire
SELECT farm_name || ' · ' || field AS place, tonnes FROM fires;
-- news.fire_cut
SELECT listed(fronts) AS fronts, len(fronts) AS count, clock(done) AS "end" FROM fires;
-- news.fire_deadline
SELECT clock(deadline_time) AS deadline FROM fires WHERE done <= deadline_time;
-- news.fire_late
SELECT clock(deadline_time) AS deadline, epoch(done - deadline_time) / 3600 AS hours FROM fires;
-- news.fire_left
SELECT tonnes - planned_t AS tonnes FROM fires;
-- news.rain_read
SELECT wd(date) AS day, max(mm) AS mm FROM rain WHERE NOT forecast GROUP BY date;
-- news.rain_forecast
SELECT wd(date) AS day, max(mm) AS mm FROM rain WHERE forecast GROUP BY date;
-- news.wet_ground
SELECT count, between_times(start_time, end_time) AS "when" FROM wet;
-- news.rain
SELECT "when" FROM stops WHERE kind = 'rain' AND front IS NULL AND place IS NULL;
-- news.rain_front
SELECT "when", front FROM stops WHERE kind = 'rain';
-- news.rain_place
SELECT "when", farm_name AS place FROM stops JOIN fields ON farm = place;
-- news.mill
SELECT "when" FROM stops WHERE kind = 'mill' AND front IS NULL;
-- news.mill_front
SELECT "when", front FROM stops WHERE kind = 'mill';
-- news.front_out
SELECT "when", front FROM stops WHERE kind = 'outage' AND harvesters IS NULL AND trucks IS NULL;
-- news.machines_out
SELECT "when", front, harvesters AS count FROM stops;
-- news.trucks_out
SELECT "when", trucks AS count FROM stops;
-- when.day
SELECT wd(start_date) AS day FROM stops;
-- when.daily
SELECT days, hours FROM stops;
-- when.hours
SELECT wd(start_time) AS day, strftime(start_time, '%H:%M') AS start, strftime(end_time, '%H:%M') AS "end"
FROM stops;
-- when.span
SELECT wd(start_date) AS start, wd(end_date) AS "end" FROM stops
UNION ALL SELECT clock(start_time), clock(end_time) FROM wet;
-- later_stops
SELECT count(*) AS count, wd(today() + 6) AS day FROM stoppages WHERE start_date > today() + 6;

-- ledger.cut
SELECT tonnes AS last_t, (SELECT sum(tonnes) FROM actuals) AS tonnes
FROM ledger WHERE figure = 'cut' AND kind = 'last run';
-- ledger.planned
SELECT tonnes AS last_t, harvested_t AS tonnes
FROM ledger, summary WHERE figure = 'planned' AND kind = 'last run';
-- ledger.cause
FROM causes;
-- ledger.causes
SELECT
    count(*) AS count,
    string_agg(format('{} ({}{:,} t)', cause, if(tonnes > 0, '+', ''), round(tonnes)::INT), '; ' ORDER BY abs(tonnes) DESC) AS causes
FROM causes;

-- trucks
SELECT trucks AS count FROM dispatch WHERE date < today() + 7;
-- move_at
SELECT strftime(start_time, '%H:%M') AS time, field_km AS km FROM moves WHERE kind = 'move';
-- next_move
SELECT clock(start_time) AS time, field_km AS km FROM moves WHERE kind = 'move';
-- first_block
SELECT clock(min(start_time)) AS time FROM day_plan GROUP BY front;
-- cut_by
SELECT clock(deadline_time) AS time FROM fires;
-- pace.moving
SELECT sum(epoch(end_time - start_time)) / 3600 AS hours FROM moves GROUP BY front, mill_day(start_time);
-- pace.short
SELECT reason FROM lost;
-- days:trucks_out
SELECT trucks FROM closures;
-- days:machines_out
SELECT machines FROM closures;
-- days:reported_so_far
SELECT sum(tonnes) AS tonnes FROM actuals WHERE date = today() GROUP BY front;
-- days:ordered_so_far
SELECT sum(ordered_t) AS tonnes FROM adherence WHERE date = today() GROUP BY front;
-- fleet:works_with
SELECT d.machines AS count FROM dispatch d JOIN fronts f USING (front) WHERE d.machines <> f.machines;
-- fleet:from
SELECT front || ' hires ' || harvesters || ' harvesters' AS change, start_date AS start FROM fleet_changes;

-- lost_crush
SELECT lost_crush_t AS amount, (SELECT wd(min(start_time)) FROM lost) AS first FROM summary;
-- action.lost_crush
SELECT sum(amount) AS tonnes, wd(max(end_time)::DATE - 1) AS day
FROM lost WHERE mill_day(start_time) <= today() + 1;
-- rain_risk
SELECT rain_cost AS cost FROM summary;
-- limits_missed
SELECT count(DISTINCT name) AS count, listed(list(DISTINCT name)) AS names
FROM limit_use WHERE short + excess > 0.001;
-- unmet
SELECT count(*) AS count FROM order_results WHERE status = 'unmet';
-- orders_met
SELECT count(*) AS count FROM order_results WHERE status = 'met';
-- all_unmet
SELECT count(*) AS count FROM order_results HAVING count_if(status = 'met') = 0;
-- all_met
SELECT count(*) AS count FROM order_results HAVING count_if(status = 'unmet') = 0;
-- sprays
SELECT count(*) AS count, count_if(spray_date < today() + 7) AS soon, wd(today() + 6) AS day
FROM sprayings WHERE status = 'due';
-- to_sample
SELECT count_if(first_choice) AS count FROM fields_to_sample;
-- seed
SELECT sum(tonnes) AS tonnes, count(DISTINCT field) AS count FROM seed_fields;
-- action.spray
SELECT listed(list(field ORDER BY field)) AS fields
FROM sprayings WHERE status = 'due' AND last_spray_date <= today();
-- changes
SELECT count_if(date < today() + 7) AS count, count(*) - count AS later, wd(today() + 6) AS day FROM changes;
-- steady
SELECT count(*) AS count, wd(today() + 6) AS day FROM changes HAVING min(date) >= today() + 7;
-- standover
SELECT standover_t AS amount, (SELECT count(*) FROM standover) AS count FROM summary;
-- warnings
SELECT count(*) AS count FROM validation
WHERE severity = 'warning' AND "check" NOT IN ('set aside', 'order not met');
-- left_out
SELECT fields_left_out AS count FROM summary;

-- cut_to_date
SELECT sum(cut_t + assumed_t) AS tonnes, wd(today() - 1) AS day FROM fields;
-- assumed
SELECT sum(assumed_t) AS tonnes FROM fields;
-- ahead
SELECT cane_t - due_t AS tonnes, due_t AS budget FROM to_date
UNION ALL SELECT sugar_t - due_sugar_t, due_sugar_t FROM to_date;
-- behind
SELECT due_t - cane_t AS tonnes, due_t AS budget FROM to_date
UNION ALL SELECT due_sugar_t - sugar_t, due_sugar_t FROM to_date;
-- sugar_cut
SELECT sugar_t AS tonnes FROM to_date WHERE sampled_t > cane_t - 1;
-- sugar_estimated
SELECT sugar_t AS tonnes FROM to_date WHERE sampled_t < cane_t;
-- sugar_unsampled
SELECT cane_t - sampled_t AS tonnes FROM to_date;
-- forecast
SELECT sum(forecast_t) AS tonnes FROM daily_progress;
-- of_budget
SELECT sum(forecast_t) / sum(budget_t) AS share, sum(budget_t) AS budget FROM progress
UNION ALL SELECT sum(forecast_sugar_t) / sum(budget_sugar_t), sum(budget_sugar_t) FROM progress;
-- ends
SELECT long(mill_day(max(end_time) - INTERVAL 1 MINUTE)) AS day FROM field_order;
-- ends_with_standover
SELECT long(mill_day(max(end_time) - INTERVAL 1 MINUTE)) AS day, (SELECT sum(tonnes) FROM standover) AS tonnes
FROM field_order;
-- tight_meaning
SELECT 0.05 AS spare;
-- tight_weeks
WITH weeks AS (
    SELECT week, min(start_time)::DATE AS first, max(end_time)::DATE - 1 AS last
    FROM balance JOIN (SELECT DISTINCT period, week FROM calendar) USING (period)
    GROUP BY week
    HAVING sum(lost_crush_t) >= 0.5 OR sum(crush_t) < 1.05 * sum(demand_min_t)
        AND greatest(weighted_avg(front_use, usable_h), weighted_avg(truck_use, usable_h)) > 0.95
),
runs AS (
    SELECT min(first) AS first, max(last) AS last
    FROM (SELECT *, week - row_number() OVER (ORDER BY week) AS run FROM weeks) GROUP BY run
)
SELECT listed(list(short(first) || ' – ' || short(last) ORDER BY first)) AS weeks FROM runs;
-- sugar
SELECT sum(forecast_sugar_t) AS tonnes, 1000 * tonnes / sum(forecast_t) AS rate FROM progress;
-- yielded
SELECT count(*) AS count, sum(actual_t) / sum(estimate_t) AS share FROM yield_results;
-- undated
SELECT sum(undated_t) AS tonnes FROM actuals;
-- no_front
SELECT sum(tonnes) AS tonnes FROM actuals WHERE front IS NULL;
-- owners_served
SELECT count(*) AS count FROM owners HAVING max(standing_t) < 0.5;
-- owners_left
SELECT count_if(standing_t >= 0.5) AS count, count(*) AS "all", sum(standing_t) AS tonnes FROM owners;
-- suppliers_served
SELECT count(*) AS count FROM owners WHERE contract = 'supplier' HAVING max(standing_t) < 0.5;
-- suppliers_left
SELECT count_if(standing_t >= 0.5) AS count, count(*) AS "all", sum(standing_t) AS tonnes
FROM owners WHERE contract = 'supplier';
-- quotas
SELECT count_if(short_t + excess_t < 0.5) AS met, count(*) AS "all" FROM quota_results;
-- use
SELECT weighted_avg(front_use, usable_h) AS harvesters, weighted_avg(truck_use, usable_h) AS trucks FROM balance;
-- limits
SELECT count(*) AS "all", "all" - count_if(missed) AS kept
FROM (SELECT bool_or(short + excess > 0.001) AS missed FROM limit_use GROUP BY name);
-- costs
SELECT
    lost_crush_cost + standover_cost + moves_cost + hops_cost + vinasse_cost + limits_cost + rain_cost AS total
FROM summary;
-- in_tonnes
SELECT unnest([lost_crush_t, standover_t]) AS amount FROM summary;
-- in_machine_km
SELECT machine_km AS amount FROM summary;
-- bound_cost
SELECT objective, bound, objective - bound AS most FROM summary;
-- bound_1 bound_1A
SELECT objective, bound FROM summary;
-- gap
SELECT abs(objective - bound) / greatest(objective, bound) AS gap FROM summary;
-- gap_evenness
SELECT evenness_cost AS weight FROM summary;

-- cut_so_far
SELECT subject, sum(cut_t + assumed_t) AS tonnes FROM lands GROUP BY ALL;
-- to_cut
SELECT subject, sum(d.tonnes) AS tonnes FROM lands JOIN day_plan d USING (field) GROUP BY ALL;
-- left_standing
SELECT subject, sum(tonnes - planned_t) AS tonnes FROM lands WHERE status <> 'left out' GROUP BY ALL;
-- delivered
SELECT owner AS subject, delivered_t AS tonnes FROM owners;
-- months_old
SELECT field AS subject, age_months AS age FROM fields;
-- next_cut
SELECT subject, short(date) AS date, d.front
FROM (
    SELECT subject, field, NULL AS own FROM lands
    UNION ALL SELECT DISTINCT front, field, front FROM day_plan
) JOIN day_plan d USING (field)
WHERE d.front = coalesce(own, d.front)
QUALIFY d.start_time = min(d.start_time) OVER (PARTITION BY subject);
-- open
WITH days AS (
    SELECT block, date, date - (row_number() OVER (PARTITION BY block ORDER BY date))::INT AS run
    FROM block_periods JOIN calendar USING (period) WHERE open
),
runs AS (SELECT block, min(date) AS first, max(date) AS last FROM days GROUP BY block, run)
SELECT
    block AS subject,
    string_agg(short(first) || if(last > first, ' – ' || short(last), ''), ', ' ORDER BY first) AS days
FROM runs GROUP BY block;

-- seasons_finding
SELECT
    count(*) AS years, count_if(on_time) AS on_time, min(crush_t) AS low,
    median(crush_t) AS middle, max(crush_t) AS high
FROM seasons;
-- whatif_finding
SELECT max(noise) AS noise FROM whatif;
-- fleet_finding
SELECT harvesters, split, trucks FROM fleet WHERE recommended;
-- fleet_saving
SELECT difference AS saving FROM fleet WHERE current AND NOT within_noise;
-- fleet_noise
SELECT difference AS saving FROM fleet WHERE current AND within_noise;
-- harvesters
SELECT harvesters AS count FROM fleet;
-- planting_finding
SELECT count(*) AS blocks, count_if(advised_cycle <> current_cycle) AS changed, max(total_saving) AS saving
FROM planting;
-- replanting:fold.land
SELECT split_part(notes, chr(10), 1) AS finding FROM supply;
-- replanting:fold.land_note
SELECT min(season) AS season, min(season) - 1 AS before FROM supply;
-- replanting:fold.supply
SELECT min(supply_t) AS least, max(supply_t) AS most, arg_min(min_t, season) AS needed FROM supply;
-- replanting:fold.seed
SELECT season, sum(seed_t) AS tonnes FROM replanting GROUP BY season ORDER BY season LIMIT 1;
-- replanting:map.for
SELECT season FROM supply;
-- replanting:map.label
SELECT field, last_cut_number, new_tch, ratoon_tch FROM replanting;
