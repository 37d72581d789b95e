-- The amounts that each row states, before anything is corrected, filled in or left out.
ALTER TABLE raw.records ADD COLUMN area_ha DOUBLE;
ALTER TABLE raw.records ADD COLUMN tonnes DOUBLE;
