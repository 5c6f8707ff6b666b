"""The fields of Hata's maps."""

from gpufractal.plan.field import Field

HITS = Field("hits", "int64", "How many points fall in the pixel", of_area=True, usual=True)
WORD = Field("word", "int32", "The greatest first ten letters among those points, or -1", of_area=True, usual=True)
FIELDS = (HITS, WORD)
