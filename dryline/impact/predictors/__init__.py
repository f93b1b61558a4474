"""From the weather and the calendar to the sea, the tide and the rivers."""
