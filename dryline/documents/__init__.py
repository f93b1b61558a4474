"""One model of a document, as blocks, and the ways of drawing it."""
