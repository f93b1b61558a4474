"""The bulletin's maps and charts, as SVG."""
