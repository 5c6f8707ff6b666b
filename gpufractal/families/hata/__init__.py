"""Hata's maps: two contractions of the plane, and the points that they make."""
