"""From the sea and the rivers to the level at the gauge, with its errors."""
