-- reads: linked.rain, raw.files
-- makes: derived.input_files

-- Tonight's files. The ledger knows a file by its content, so that renaming it changes nothing.
CREATE OR REPLACE TABLE derived.input_files AS
SELECT
    input,
    file,
    sha256,
    input = 'rain' AND NOT EXISTS (
        FROM (SELECT DISTINCT file FROM linked.rain WHERE unused IS DISTINCT FROM 'implausible') r
        WHERE starts_with(r.file, f.file)
    ) AS no_rain
FROM raw.files f
ORDER BY input, file;
