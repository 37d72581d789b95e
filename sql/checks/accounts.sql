-- reads: derived.reconciliation, derived.spraying_rows
-- makes: derived.check_accounts, derived.check_other_operations

-- Inputs whose outcomes do not add up to what was read. Each outcome's amounts are rounded.
CREATE OR REPLACE VIEW derived.check_accounts AS
WITH signed AS (SELECT *, if(outcome = 'read', 1, -1) AS sign FROM derived.reconciliation)
SELECT
    input,
    sum(sign * "rows")::BIGINT AS lost_rows,
    coalesce(sum(sign * area_ha), 0) AS lost_ha,
    coalesce(sum(sign * tonnes), 0) AS lost_t,
    coalesce(sum(sign * mm), 0) AS lost_mm
FROM signed
GROUP BY input
HAVING lost_rows <> 0 OR abs(lost_ha) > 0.01 * count(*) OR abs(lost_t) > 0.1 * count(*)
    OR abs(lost_mm) > 0.1 * count(*);

-- A log of applications in which no operation is known for a ripener.
CREATE OR REPLACE VIEW derived.check_other_operations AS
SELECT min(file) AS file, list_sort(list(DISTINCT operation))[:5] AS operations
FROM derived.spraying_rows
HAVING bool_and(outcome = 'not a ripener');
