"""What the commands on files share: their flags, inputs and outputs."""
