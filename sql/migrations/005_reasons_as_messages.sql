-- The reason for leaving a row out, as a message's id and arguments. `reason` keeps it in English.
ALTER TABLE raw.left_out ADD COLUMN reason_json VARCHAR;
