"""What is needed only to open data that earlier releases stored. Nothing new uses it."""
