"""Sheets of small pictures, for `gpufractal sweep` and `gpufractal palettes`."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from PIL import Image, ImageDraw

import gpufractal as gf
from gpufractal.colour.palette import sampled
from gpufractal.families.hata.sweep import Case
from gpufractal.files.output import replacing
from gpufractal.spec.preview import shrunk

_DEPTH = 20
_CAPTION = 34
_GROUND, _INK = "#0b0410", "#d8d0e0"
_PALETTE_CARD, _STRIP_HEIGHT, _GAP = 300, 16, 6


def hata_cards(cases: Sequence[Case], side: int, device: str) -> list[Image.Image]:
    cards = []
    images = gf.render_many((gf.Spec(size=(side, side), fractal=case.hata(_DEPTH)) for case in cases), device)
    for rank, (case, image) in enumerate(zip(cases, images, strict=True), 1):
        cards.append(Image.new("RGB", (side, side + _CAPTION), _GROUND))
        cards[-1].paste(image.to_pil())
        caption = f"{rank}. outline {case.outline:.3f}\n{'  '.join(case.labels())}"
        ImageDraw.Draw(cards[-1]).multiline_text((6, side), caption, _INK, font_size=min(12, side // 18))
    return cards


def palette_cards(spec: gf.Spec, names: Sequence[str], device: str) -> Iterator[Image.Image]:
    """The spec's picture in each palette, over the palette itself and its name."""
    width, height = (max(1, side * (_PALETTE_CARD - _GAP) // max(spec.size)) for side in spec.size)
    small = gf.resolve(shrunk(spec, (width, height), samples=2, thinner_lines=False), device)
    for name, image in zip(names, gf.render_many((small.replace(palette=name) for name in names), device), strict=True):
        card = Image.new("RGB", (width + _GAP, height + _STRIP_HEIGHT + _CAPTION), _GROUND)
        card.paste(image.to_pil(), (_GAP // 2, _GAP // 2))
        strip = Image.fromarray(sampled(name, width)[None]).resize((width, _STRIP_HEIGHT))
        card.paste(strip, (_GAP // 2, _GAP // 2 + height))
        ImageDraw.Draw(card).text((_GAP, height + _STRIP_HEIGHT + _GAP), name, _INK, font_size=16)
        yield card


def as_sheet(cards: Sequence[Image.Image], across: int) -> Image.Image:
    width, height = cards[0].size
    sheet = Image.new("RGB", (across * width, math.ceil(len(cards) / across) * height), _GROUND)
    for number, card in enumerate(cards):
        sheet.paste(card, (number % across * width, number // across * height))
    return sheet


def write_cards(target: Path, cards: Sequence[Image.Image]) -> None:
    """As one sheet, or for .gif one after another."""
    with replacing(target) as draft:
        if target.suffix.lower() == ".gif":
            cards[0].save(draft, "GIF", save_all=True, append_images=cards[1:], duration=800, loop=0)
        else:
            sheet = as_sheet(cards, across=math.ceil(math.sqrt(1.5 * len(cards))))
            sheet.save(draft, Image.registered_extensions()[target.suffix.lower()])
