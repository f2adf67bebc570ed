ALTER TABLE results.severity_fits ADD COLUMN misfit VARCHAR;
COMMENT ON COLUMN results.severity_fits.misfit IS 'Why the losses reject it, whatever its rank. NULL where they do not, for a body, and in runs of version 0.1.';
ALTER TABLE results.tail_fits ADD COLUMN misfit VARCHAR;
COMMENT ON COLUMN results.tail_fits.misfit IS 'Why the losses above the tail threshold reject it as their tail. NULL where they do not, without a threshold, and in runs of version 0.1.';
