"""The fields of Hata's maps."""

from gpufractal.plan.field import Field

FIELDS = (
    Field("hits", "int64", "How many points fall in the pixel", of_area=True, usual=True),
    Field("word", "int32", "The greatest first ten letters among those points, or -1", of_area=True, usual=True),
)
