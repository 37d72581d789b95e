-- reads: derived.departed_fields, derived.quota_rows, derived.register, setup.contracts
-- reads: setup.settings
-- makes: derived.quotas, derived.quota_fields, derived.quotas_outcomes, derived.quota_breaks
-- makes: derived.terms

CREATE OR REPLACE TABLE derived.quotas AS
SELECT
    row_number() OVER (ORDER BY file_order, "row") AS quota,
    file, "row", party, min_t, max_t, min_share, max_share,
    greatest(start, season_start) AS first_day,
    least("end", season_end) AS last_day
FROM derived.quota_rows, setup.settings
WHERE outcome = 'used';

CREATE OR REPLACE TABLE derived.quota_fields AS
SELECT quota, field
FROM derived.quotas
JOIN (
    SELECT field, unnest([owner, owner_group]) AS party FROM derived.register
    UNION
    SELECT field, unnest([owner, owner_group]) FROM derived.departed_fields
) USING (party);

CREATE OR REPLACE VIEW derived.quotas_outcomes AS
SELECT outcome, 1 AS records, NULL AS area_ha, NULL AS tonnes FROM derived.quota_rows;

-- The days at which a period must start, if each quota is to count just its own days.
CREATE OR REPLACE TABLE derived.quota_breaks AS
SELECT DISTINCT unnest([first_day, last_day + 1]) AS day FROM derived.quotas;

-- Fields on different terms are not grouped into one block. Null where no terms apply.
CREATE OR REPLACE TABLE derived.terms AS
SELECT
    field,
    c.standover_per_t,
    coalesce(c.must_cut, false) AS must_cut,
    quota_parties,
    nullif(concat_ws(' ', c.contract, quota_parties), '') AS terms
FROM derived.register
LEFT JOIN setup.contracts c USING (contract)
LEFT JOIN (
    SELECT field, list_sort(list(DISTINCT party))::VARCHAR AS quota_parties
    FROM derived.quota_fields JOIN derived.quotas USING (quota)
    GROUP BY field
) USING (field);
