"""Word alignments, their complexity, and multitrees over them."""
