"""The defaults and limits of the water balance."""

# Months ahead. The named cases are always followed for the most.
MONTHS, MOST_MONTHS = 12, 24
# The storage under which no water can be drawn, in hm³.
FLOOR = 0.0
# The chance of running out that the smallest cut must stay under.
RISK = 0.1
# The cuts, in percent of the demand, that every answer compares.
CUTS = (0, 10, 20, 30, 40)
# Each calendar month needs so many years in the reference period.
MINIMUM_YEARS = 10
