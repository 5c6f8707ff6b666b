"""The page, as a person uses it."""

import base64
import io
import shlex
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from playwright.sync_api import expect

import gpufractal as gf
from tests.explorer.conftest import after, downloaded, enter, serving, settled


def on_canvas(page):
    url = page.evaluate("document.getElementById('picture').toDataURL()")
    return np.asarray(PIL.Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))).convert("RGB"), int)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end)
    page.mouse.up()


def states_of(page):
    """A list that will have what the page says of its work."""
    said = []
    page.expose_function("tell", lambda text: said.append(text))
    page.evaluate("new MutationObserver(() => tell(busy.textContent)).observe(busy, {childList: true})")
    return said


def test_dragging_zooming_and_the_address(visit):
    page = visit()
    start, said = settled(page), states_of(page)
    assert "token" not in page.url
    dragged = after(page, lambda: drag(page, (300, 200), (360, 230)))
    assert complex(dragged.view.center) == pytest.approx(
        complex(start.view.center) + float(start.view.width) * (-0.1 + 0.05j)
    )
    assert list(dict.fromkeys(said)) == ["Drawing…", "Refining…", ""]
    assert on_canvas(page).shape == (400, 600, 3) and np.array_equal(on_canvas(page), gf.render(dragged, "cpu"))
    zoomed = after(page, lambda: page.mouse.wheel(0, -400))
    under_cursor = [complex(spec.view.center) + float(spec.view.width) * (0.1 - 0.05j) for spec in (dragged, zoomed)]
    assert (zoomed.view.width, under_cursor[1]) == (dragged.view.width / 4, pytest.approx(under_cursor[0]))
    page.click("#box-zoom")
    boxed = after(page, lambda: drag(page, (330, 100), (390, 200))).view
    assert boxed.width == zoomed.view.width / 4
    assert complex(boxed.center - zoomed.view.center) == pytest.approx(float(zoomed.view.width) * (0.1 + 50j / 600))
    assert [after(page, page.go_back), after(page, page.go_back)] == [zoomed, dragged]
    page.reload()
    assert settled(page) == dragged == gf.load(downloaded(page, "#download"))


def test_colours_stay_until_they_are_refitted(visit):
    page = visit(gf.load("spiral", light=None))
    start, before = settled(page), on_canvas(page)
    panned = after(page, lambda: drag(page, (100, 200), (400, 200)))
    assert panned.coloring == start.coloring and start.coloring.ranges
    assert np.abs(on_canvas(page)[:, 300:] - before[:, :300]).mean() < 0.1
    refitted = after(page, lambda: page.click("#refit"))
    assert refitted.coloring.ranges != start.coloring.ranges
    page.mouse.move(300, 200)
    assert after(page, lambda: page.mouse.wheel(0, -200)).coloring.ranges == refitted.coloring.ranges
    assert after(page, lambda: page.mouse.wheel(0, -1000)).coloring.ranges != refitted.coloring.ranges


def test_swatches_the_gradient_and_the_light_recolour_stored_fields(visit):
    page, sizes = visit(), []
    page.on("request", lambda request: request.url.endswith("draw") and sizes.append(request.post_data_json["size"]))
    assert after(page, lambda: page.click('#swatches [title="ember"]')).coloring.palette == "ember"
    stops = after(page, lambda: page.click("#gradient", position={"x": 52, "y": 4})).coloring.palette
    assert (len(stops), stops[0], stops[2][0]) == (10, (0, "#0b0410"), pytest.approx(52 / 278, abs=0.01))
    assert after(page, lambda: page.fill("#stop-colour", "#00ff00")).coloring.palette[2][1] == "#00ff00"
    assert after(page, lambda: page.click("#reverse")).coloring.palette[-3][1] == "#00ff00"
    assert len(after(page, lambda: page.click("#stop-remove")).coloring.palette) == 9
    page.click("#light summary")
    lit = after(page, lambda: page.fill('[data-key="light.azimuth"]', "20"))
    assert lit.light == gf.Light(azimuth=20) and np.array_equal(on_canvas(page), gf.render(lit, "cpu"))
    assert all(size == [600, 400] for size in sizes), "there was no rough pass"


def test_controls_follow_the_fractal(visit):
    page = visit()
    page.mouse.move(300, 140)
    start = settled(page)
    julia = after(page, lambda: page.keyboard.press("j"))
    assert complex(julia.fractal.c) == pytest.approx(complex(start.view.center) + 0.1j * float(start.view.width))
    expect(page.locator("#find")).to_be_hidden()
    enter(page, "fractal.formula", "z^2 + p c")
    expect(page.locator("#error")).to_be_visible()
    page.fill("#new-param", "p = 0.5")
    assert after(page, lambda: page.press("#new-param", "Enter")).fractal.formula == "z^2 + p c"
    assert after(page, lambda: enter(page, "fractal.params.p", "0.9i")).fractal.params["p"] == 0.9j
    expect(page.locator('[data-key="trap.shape"]')).to_be_hidden()
    after(page, lambda: page.select_option('[data-key="coloring.kind"]', "trap"))
    assert after(page, lambda: page.select_option('[data-key="trap.shape"]', "cross")).trap.shape == "cross"
    page.click("#place summary")
    assert after(page, lambda: enter(page, "view.rotation", "30")).view.rotation == 30
    after(page, lambda: page.select_option('[data-key="fractal.kind"]', "newton"))
    expect(page.locator('[data-key="style"] option')).to_have_text(["none", "enamel"])
    enter(page, "coloring.palette", "<b id=injected>x</b>")
    expect(page.locator("#error")).to_contain_text("<b id=injected>x</b>")
    assert page.locator("#injected").count() == 0


def test_from_nothing_to_a_print_file(visit, cli):
    page = visit()
    after(page, lambda: page.select_option("#preset", "spiral"))
    styled = after(page, lambda: page.select_option('[data-key="style"]', "silk"))
    picture = downloaded(page, "#save")
    assert np.array_equal(PIL.Image.open(picture), on_canvas(page)) and gf.load(picture) == styled
    page.click("#poster summary")
    page.select_option("#paper", "A0")
    page.click("#render")
    expect(page.locator(".job:not(.finished)")).to_contain_text("%")
    page.reload()
    page.click(".job button:visible")
    expect(page.locator(".job")).to_have_count(0)
    page.click("#poster summary")
    for name, choice in {"#paper": "A4", "#orientation": "portrait", "#format": "tif 16"}.items():
        page.select_option(name, choice)
    page.fill("#dpi", "30")
    page.press("#dpi", "Enter")
    expect(page.locator("#crop")).to_have_text("A4, 248 \u00d7 351 pixels")
    frame, poster = page.locator("#crop").bounding_box(), gf.load(downloaded(page, "#render"))
    assert (poster.size, poster.bits, poster.coloring.field_ranges) == ((248, 351), 16, styled.coloring.field_ranges)
    assert (frame["height"], frame["width"] / 600) == pytest.approx(
        (376, float(poster.view.width / styled.view.width)), rel=1e-3
    )
    page.click("#copy")
    expect(page.locator("#command")).to_be_visible()
    assert cli(*shlex.split(page.input_value("#command"))[1:], "-d", "cpu")[0] == 0
    assert gf.load("poster.tif") == poster


def test_finding_a_minibrot_and_dropping_files(visit):
    def drop(name):
        make = "([name, bytes]) => { const d = new DataTransfer(); d.items.add(new File([new Uint8Array(bytes)], name)); return d }"  # noqa: E501
        carried = page.evaluate_handle(make, [name, list(Path(name).read_bytes())])
        page.dispatch_event("#stage", "drop", {"dataTransfer": carried})

    page = visit({"view": {"center": "-1.76", "width": "0.1"}})
    assert complex(after(page, lambda: page.click("#find")).view.center) == pytest.approx(-1.7548776662)
    expect(page.locator("#notice")).to_contain_text("period 3")
    gf.render("julia", "cpu", size=(30, 30), width=2).save("saved.png")
    opened = after(page, lambda: drop("saved.png"))
    assert (opened.fractal, opened.view.width) == (gf.Julia(), 3)
    Path("deep.kfr").write_text("Re: 0\nIm: 1\nZoom: 1E40\nIterations: 500\n")
    assert abs(complex(after(page, lambda: drop("deep.kfr")).view.center)) == 1
    expect(page.locator("#status")).to_contain_text("perturbation")
    Path("notes.txt").write_text("not a spec")
    drop("notes.txt")
    expect(page.locator("#error")).to_contain_text("notes.txt")


def test_without_the_token_one_may_look_but_not_save(visit, address):
    page = visit(at=address.partition("?")[0])
    assert after(page, lambda: page.select_option("#preset", "julia")).fractal == gf.Julia()
    expect(page.locator("#no-token")).to_be_visible()
    expect(page.locator("#save")).to_be_disabled()


def test_a_private_explorer_works_and_leaves_no_file(visit, tmp_path):
    (folder := tmp_path / "temporary").mkdir()
    with serving("--private", TMPDIR=str(folder)) as printed:
        page = visit(at=printed)
        page.reload()
        assert settled(page) == gf.load(downloaded(page, "#save"))
        assert len(list(folder.glob("*/*.png"))) == 1
    assert list(folder.glob("gpufractal-explorer-*")) == []
