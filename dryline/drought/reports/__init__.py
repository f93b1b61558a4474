"""The drought, outlook and uncertainty parts of the calibration report."""
