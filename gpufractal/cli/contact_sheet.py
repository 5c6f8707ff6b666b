"""The pictures of `gpufractal sweep`."""

from pathlib import Path

import numpy as np

import gpufractal as gf
from gpufractal.families.hata.sweep import Case
from gpufractal.files.output import replacing

_DEPTH = 20
_CAPTION = 34


def write_sheet(target: Path, cases: list[Case], side: int, device: str) -> None:
    """A contact sheet, or for .gif one card after another."""
    from PIL import Image, ImageDraw

    cards = []
    images = gf.render_many((gf.Spec(size=(side, side), fractal=case.hata(_DEPTH)) for case in cases), device)
    for rank, (case, image) in enumerate(zip(cases, images, strict=True), 1):
        cards.append(Image.new("RGB", (side, side + _CAPTION), "#0b0410"))
        cards[-1].paste(image.to_pil())
        caption = f"{rank}. outline {case.outline:.3f}\n{'  '.join(case.labels())}"
        ImageDraw.Draw(cards[-1]).multiline_text((6, side), caption, "#d8d0e0", font_size=min(12, side // 18))
    with replacing(target) as draft:
        if target.suffix.lower() == ".gif":
            cards[0].save(draft, "GIF", save_all=True, append_images=cards[1:], duration=800, loop=0)
            return
        across = int(np.ceil(np.sqrt(1.5 * len(cards))))
        sheet = Image.new("RGB", (across * side, -(-len(cards) // across) * cards[0].height), "#0b0410")
        for number, card in enumerate(cards):
            sheet.paste(card, (number % across * side, number // across * card.height))
        sheet.save(draft, Image.registered_extensions()[target.suffix.lower()])
