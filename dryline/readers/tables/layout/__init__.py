"""From a text file or workbook to named columns, whatever stands around them."""
