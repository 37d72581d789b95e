-- reads: derived.actuals, derived.register, linked.samples, setup.settings
-- makes: derived.sample_rows, derived.samples_outcomes, derived.sugar_readings

-- What became of each sample. Sugar follows from Brix, pol and fibre by CONSECANA's formulas.
CREATE OR REPLACE TABLE derived.sample_rows AS
WITH juice AS (
    SELECT
        *,
        100 * pol_percent / nullif(brix_percent, 0) AS purity,
        (1 - 0.01 * fibre_percent) * (1.0313 - 0.00575 * fibre_percent) AS juice_to_cane,
        juice_to_cane * (9.6316 * pol_percent + 9.15 * (3.641 - 0.0343 * purity)) AS lab_kg_per_t
    FROM linked.samples
)
SELECT
    j.file,
    j.row,
    j.field AS named,
    field_id AS field,
    date,
    coalesce(sugar_kg_per_t, lab_kg_per_t) AS kg_per_t,
    CASE
        WHEN date > greatest(news_until, season_start) THEN 'after the date of the plan'
        -- Mills start to sample a month or two before the season opens.
        WHEN date <= r.growing_since OR date < season_start - 90 THEN 'of an earlier crop'
        WHEN field_id IS NULL THEN 'unknown field'
        WHEN kg_per_t IS NULL THEN 'no sugar'
        WHEN sugar_kg_per_t IS NULL AND purity NOT BETWEEN 50 AND 100 THEN 'impossible purity'
        ELSE 'used'
    END AS outcome
FROM juice j
LEFT JOIN derived.register r ON r.field = j.field_id
CROSS JOIN setup.settings;

CREATE OR REPLACE VIEW derived.samples_outcomes AS
SELECT outcome, 1 AS records, NULL AS area_ha, NULL AS tonnes FROM derived.sample_rows;

-- A field's samples of one day are one reading, and so are its loads of one week.
CREATE OR REPLACE TABLE derived.sugar_readings AS
SELECT field, 'samples' AS source, date, round(avg(kg_per_t), 3) AS kg_per_t
FROM derived.sample_rows
WHERE outcome = 'used'
GROUP BY field, date
UNION ALL
SELECT field, 'loads', max(date), round(weighted_avg(sugar_kg_per_t, tonnes), 3)
FROM derived.actuals
JOIN derived.register USING (field)
-- The running total of an open field has no day of cutting. A register that already describes the
-- next ratoon no longer says how old the cane was.
WHERE tonnes > 0 AND sugar_kg_per_t > 0 AND (finished OR NOT to_date)
    AND coalesce(date > growing_since, true)
GROUP BY field, yearweek(date);
