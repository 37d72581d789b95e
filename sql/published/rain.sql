-- reads: derived.rain_days, setup.settings
-- makes: published.rain

CREATE OR REPLACE TABLE published.rain AS
SELECT day AS date, gauge, mm, forecast, file
FROM derived.rain_days, setup.settings
WHERE day BETWEEN season_start AND season_end
ORDER BY date, gauge;
