-- reads: derived.eligibility, derived.profiles, derived.register, derived.revised_estimates
-- reads: derived.seed_fields, derived.spraying_rows, linked.window_places
-- makes: derived.left_out_rows

-- The input row that keeps each field out of the plan. It is the field's own row, unless a revised
-- estimate, a reserve of seed, a spraying or one of the mill's own windows decided.
CREATE OR REPLACE TABLE derived.left_out_rows AS
WITH causes AS (
    SELECT field, 'estimated at no cane' AS left_out, 1 AS choice, file, "row"
    FROM derived.revised_estimates
    UNION ALL
    SELECT field, 'reserved for seed', 1, file, "row" FROM derived.seed_fields
    UNION ALL
    (
        SELECT DISTINCT ON (field) field, 'no open window this season', 1, file, "row"
        FROM derived.spraying_rows
        WHERE outcome = 'used'
        ORDER BY field, opens DESC, file, "row"
    )
    UNION ALL
    SELECT p.field, 'no open window this season', 2, w.file, w.row
    FROM derived.profiles p
    JOIN linked.window_places w ON split_part(p.profile, ' from ', 1) = CASE
        WHEN w.field IS NOT NULL THEN 'field ' || w.field_id
        WHEN w.block IS NOT NULL THEN 'block ' || w.block_id
        ELSE 'variety ' || w.variety
    END
    UNION ALL
    SELECT field, left_out, 3, file, "row" FROM derived.eligibility JOIN derived.register USING (field)
)
SELECT DISTINCT ON (field) field, left_out, file, "row"
FROM derived.eligibility
JOIN causes USING (field, left_out)
ORDER BY field, choice, file, "row";
