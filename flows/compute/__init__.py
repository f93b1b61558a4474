"""From observations and a calibration to results that nobody sees yet."""
