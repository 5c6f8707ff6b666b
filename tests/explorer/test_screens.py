"""The page on other screens, and at the edges of what it can do."""

import pytest
from playwright.sync_api import expect

import gpufractal as gf
from tests.explorer.conftest import after, downloaded, settled

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


def test_a_phone_shows_the_picture_at_full_width(visit):
    page = visit(**PHONE)
    box = page.locator("#picture").bounding_box()
    assert (box["width"], box["height"] > 400, page.evaluate("document.body.scrollWidth")) == (390, True, 390)


def test_a_pinch_zooms_about_the_fingers(visit):
    page = visit(has_touch=True)
    start, touch = settled(page).view, page.context.new_cdp_session(page)
    middle = page.locator("#stage").bounding_box()["width"] / 2

    def pinch():
        for kind, half in (("touchStart", 30), ("touchMove", 60), ("touchMove", 120), ("touchEnd", 0)):
            points = [{"id": side + 1, "x": middle + 100 + side * half, "y": 200} for side in (-1, 1) if half]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    end = after(page, pinch).view
    assert float(end.width / start.width) == pytest.approx(1 / 4, rel=1e-4)
    assert complex(end.center) - complex(start.center) == pytest.approx(
        50 / middle * float(start.width - end.width), rel=1e-4
    )


@pytest.mark.parametrize("density", [1.25, 2])
def test_every_pixel_of_a_dense_screen_is_drawn(density, visit):
    page = visit(device_scale_factor=density)
    assert page.evaluate("[picture.width / stage.clientWidth, picture.height]") == [density, 400 * density]


def test_the_inset_never_shows_an_earlier_fractal(visit):
    page = visit()
    page.mouse.move(300, 140)
    expect(page.locator("#inset")).to_be_visible()
    earlier = page.evaluate("julia.toDataURL()")
    after(page, lambda: page.select_option("#preset", "tricorn"))
    assert page.evaluate("inset.hidden || julia.toDataURL()") != earlier
    expect(page.locator("#inset")).to_be_visible()


def test_the_whole_set_keeps_its_flip(visit):
    page = visit(gf.load("burning-ship", rotation=20))
    view = after(page, lambda: page.click("#home")).view
    assert (view.flip, view.rotation, view.width > 2) == (True, 0, True)


@pytest.mark.parametrize(
    "near_its_limit",
    [
        {"fractal": {"kind": "hata", "depth": 8}, "view": {"center": 1, "width": 1e-11}},
        {"precision": "float32", "max_iter": 50, "view": {"center": "1i", "width": 1e-3}},
        {"coloring": {"kind": "certified"}, "max_iter": 20, "view": {"center": 3, "width": 2e-10}},
    ],
)
def test_scrolling_stops_at_the_depth_limit(near_its_limit, visit):
    page = visit(near_its_limit)
    page.mouse.move(300, 200)
    page.mouse.wheel(0, -1000)
    expect(page.locator("#notice:visible, #error:visible")).to_be_visible()
    assert page.locator("#error").is_hidden()
    deepest = settled(page)
    assert gf.compute(deepest, "hits" if deepest.fractal.kind == "hata" else "escaped", "cpu")
    page.mouse.wheel(0, -1000)
    assert settled(page) == deepest
    assert float(after(page, lambda: page.mouse.wheel(0, 200)).view.width / deepest.view.width) == pytest.approx(
        2, rel=1e-5
    )


def test_a_run_of_wheel_notches_is_one_step_back(visit):
    page = visit({"max_iter": 50, "samples": 1})
    start = settled(page)
    page.mouse.move(200, 200)
    page.evaluate("void (performance.now = () => 0)")  # so that a busy machine does not look like a pause
    for _ in range(3):
        before = page.url
        page.mouse.wheel(0, -100)
        page.wait_for_url(lambda url, before=before: url != before)
    settled(page)
    assert after(page, page.go_back) == start


@pytest.mark.parametrize(("preset", "samples"), [("julia", 2), ("silk", "auto")])
def test_a_downloaded_spec_and_the_command_keep_the_samples(preset, samples, visit):
    page = visit()
    after(page, lambda: page.select_option("#preset", preset))
    assert gf.load(downloaded(page, "#download")).samples == samples
    page.evaluate("copy.click()")
    assert f"samples={samples}" in page.wait_for_function("() => command.value").json_value()
