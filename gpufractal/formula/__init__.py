"""Formulas as data: text is parsed to a tree, which is analysed, differentiated and evaluated."""
