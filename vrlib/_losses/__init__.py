"""What a loss needs beyond its formulas: root searches, traits, and checks of a caller's own."""
