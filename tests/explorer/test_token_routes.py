"""The routes that keep fields, run jobs and hand over files, and the token that guards them."""

import io
import tempfile
import time
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from gpufractal.engine.device import open_device
from gpufractal.explorer.access import Access
from gpufractal.explorer.app import make_app
from gpufractal.explorer.menus import menus_for
from gpufractal.spec.styles import STYLES

SPIRAL = gf.load("spiral", size=(48, 32), light=None, precision="float64")
ENDLESS = {"size": [3000, 3000], "max_iter": 2_000_000_000, "shortcuts": False, "coloring": {"kind": "solid"}}
RELEASED = {"/", "/static/<path:filename>", "/start", "/view", "/picture"}


def client_of(device="cpu", private=False):
    access = Access(private)
    client = make_app(gf.Spec(), open_device(device), access).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"token {access.token}"
    return client


@pytest.fixture
def client(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return client_of()


def drawn(client, spec, **options):
    response = client.post("/draw", json={"spec": spec.to_dict(), **options})
    assert response.status_code in (200, 204), response.json
    return np.asarray(PIL.Image.open(io.BytesIO(response.data))) if response.data else None


def finished(client, job):
    while job["state"] == "running":
        time.sleep(0.02)
        job = client.get(f"/jobs/{job['id']}").json
    return job


@pytest.mark.parametrize("private", [False, True])
@pytest.mark.parametrize("given", ["", "wrong", "\u00e9"])
def test_new_routes_need_the_token_and_if_private_all_do(private, given):
    app = make_app(gf.Spec(), open_device("cpu"), Access(private))
    for rule in app.url_map.iter_rules():
        path = rule.rule.replace("<path:filename>", "explorer.js").replace("<name>", "any")
        (method,) = rule.methods - {"HEAD", "OPTIONS"}
        with app.test_client().open(path, method=method, query_string={"token": given}, json={}) as response:
            assert (response.status_code == 403) == (private or rule.rule not in RELEASED), rule


def test_the_token_does_not_lift_the_other_guards(client):
    for headers in ({"Host": "rebound.example"}, {"Origin": "http://elsewhere.example"}):
        assert client.post("/jobs/picture", json={"spec": {"size": [4, 4]}}, headers=headers).status_code == 403


def test_a_ticket_buys_the_token_once_and_the_cookie_opens_only_the_page():
    access = Access(private=True)
    client, ticket = make_app(gf.Spec(), open_device("cpu"), access).test_client(), access.ticket()
    assert client.get(f"/?ticket={ticket}").location == f"?token={access.token}"
    assert client.get(f"/?ticket={ticket}").status_code == 403
    paths = (f"/?token={access.token}", "/", "/static/explorer.js", "/start")
    assert [client.head(path, buffered=True).status_code for path in paths] == [200, 200, 200, 403]


@pytest.mark.parametrize("changes", [{}, {"samples": 2, "light": True}, {"style": "silk", "samples": 2}])
def test_a_drawing_has_the_pixels_of_a_render(changes, kernel_device):
    spec = SPIRAL.replace(changes)
    assert np.array_equal(drawn(client_of(kernel_device), spec), gf.render(spec, kernel_device))


@pytest.mark.parametrize("name", ["newton", "hata-2", "rabbit-proof", "summit", "nova", "dendrite"])
def test_so_has_that_of_any_other_kind(name, client):
    spec = gf.load(name, size=(36, 24), samples=1, **{"landscape.grid": 64} if name == "summit" else {})
    assert np.array_equal(drawn(client, spec), gf.render(spec, "cpu"))


def test_palette_light_and_style_change_without_iterating(client, monkeypatch):
    looks = [{"palette": "ember"}, {"light": True}, *({"style": style} for style in STYLES)]
    expected = [gf.render(SPIRAL, "cpu", **look) for look in looks]
    assert drawn(client, SPIRAL, onlyIfStored=True) is None
    drawn(client, SPIRAL)
    assert drawn(client, SPIRAL.replace(style="silk"), onlyIfStored=True) is None
    assert client.post("/prepare", json={"spec": SPIRAL.to_dict()}).status_code == 204
    monkeypatch.setattr("gpufractal.plan.orbit_plan.OrbitPlan.measure", None)
    for look, image in zip(looks, expected, strict=True):
        assert np.array_equal(drawn(client, SPIRAL.replace(**look)), image), look


@pytest.mark.parametrize(
    "changes",
    [
        {"view.rotation": 1}, {"max_iter": 99}, {"fractal.bailout": 999}, {"samples": 1}, {"jitter": True},
        {"trap.radius": 0.2}, {"style": "silk", "averages.stripe.density": 9}, {"coloring.scale": 1e-3},
    ],
)  # fmt: skip
def test_stored_fields_never_serve_a_spec_that_would_change_them(changes, client):
    start = SPIRAL.replace(style=changes.get("style", "rings"))
    drawn(client, start)
    assert drawn(client, start.replace(changes), onlyIfStored=True) is None


def test_the_store_keeps_within_its_room(monkeypatch):
    monkeypatch.setattr("gpufractal.explorer.store._MOST_BYTES", 9 * 48 * 32 * 4 * 2.5)
    client, views = client_of(), [gf.zoom(SPIRAL, factor) for factor in (1, 2, 3)]
    for spec in views:
        drawn(client, spec)
    assert [drawn(client, spec, onlyIfStored=True) is None for spec in views] == [True, False, False]
    assert np.array_equal(drawn(client, SPIRAL.replace(samples=4)), gf.render(SPIRAL, "cpu", samples=4))


@pytest.mark.parametrize(
    ("name", "styles", "has", "lacks"),
    [
        ("mandelbrot", STYLES, {"certified", "period", "minibrot", "light"}, {"root", "attractor", "steps"}),
        ("julia", STYLES, {"distance", "terrain"}, {"minibrot", "density"}),
        ("newton", ["enamel"], {"root", "basin", "light"}, {"distance", "inside", "terrain", "minibrot"}),
        ("hata", [], {"density", "word"}, {"smooth", "style", "light"}),
        ("phoenix", STYLES, {"smooth"}, {"convergence", "period", "certified"}),
        ("silk", STYLES, {"light", "palette"}, {"kind", "inside", "relief"}),
    ],
)
def test_menus_offer_what_fits(name, styles, has, lacks):
    menus = menus_for(gf.load(name))
    offered = {*menus["colorings"], *menus["insides"], *menus["controls"]}
    assert (menus["styles"], has - offered, lacks & offered) == (list(styles), set(), set())


@pytest.mark.filterwarnings("ignore:the picture is one flat")
@pytest.mark.parametrize(
    "fractal", [gf.Julia(-1), gf.Julia(formula="sin"), gf.Mandelbrot("burning-ship"), gf.Newton(), gf.Hata(depth=8)]
)
def test_every_choice_in_a_menu_can_be_drawn(fractal):
    spec = gf.Spec(fractal=fractal, size=(6, 4), max_iter=20)
    menus = menus_for(spec)
    for key, menu in {"coloring.kind": "colorings", "coloring.inside": "insides", "style": "styles"}.items():
        for choice in menus[menu]:
            assert gf.render(spec.replace({key: choice}), "numpy").size == (6, 4)


def test_a_poster_is_the_part_of_the_screen_in_its_frame(client):
    screen = gf.resolve(SPIRAL, size=(300, 200), style="silk", samples=3).replace({"coloring.scale": None})
    sheet = client.post(
        "/sheet", json={"spec": screen.to_dict(), "paper": "47x94in", "orientation": "portrait", "dpi": 2}
    ).json
    assert (sheet["spec"]["size"], sheet["share"]) == ([94, 188], pytest.approx(94 / 300))
    job = finished(client, client.post("/jobs/picture", json={"spec": sheet["spec"], "format": "tif"}).json)
    with client.get(f"/jobs/{job['id']}/file") as response:
        assert response.headers["Content-Disposition"] == "attachment; filename=mandelbrot-94x188.tif"
        poster = np.asarray(PIL.Image.open(io.BytesIO(response.data)), int)
    assert np.abs(poster - drawn(client, screen)[6:-6, 103:-103]).mean() < 1


def test_cancelling_stops_a_job_and_frees_its_disk(client):
    jobs = [client.post("/jobs/picture", json={"spec": ENDLESS}) for _ in range(4)]
    assert "running already" in jobs.pop().json["error"]
    for job in jobs:
        assert client.get(f"/jobs/{job.json['id']}/file").status_code == 404
        assert finished(client, client.delete(f"/jobs/{job.json['id']}").json)["state"] == "cancelled"
    assert list(Path().glob("gpufractal-explorer-*")) == []


def test_old_files_make_way(client):
    for _ in range(7):
        finished(client, client.post("/jobs/picture", json={"spec": {"size": [8, 8]}}).json)
    assert len(list(Path().glob("gpufractal-explorer-*/*.png"))) == 5


@pytest.mark.parametrize(
    ("path", "body", "message"),
    [
        ("/jobs/picture", {"spec": {}, "format": "png/../../mine.png"}, "format:"),
        ("/jobs/picture", {"spec": {}, "format": []}, "format:"),
        ("/jobs/picture", {"spec": "mine.toml"}, "expected a table"),
        ("/jobs/minibrot", {"spec": {"coloring": {"palette": "mine.map"}}}, "reads no files"),
        ("/draw", {"spec": {"trap": {"picture": "mine.png"}}}, "reads no files"),
        ("/draw", {"spec": {}, "size": [50000, 50000]}, "at most"),
        ("/prepare", {"spec": {}, "size": None}, "size:"),
        ("/prepare", {"spec": {}, "passes": [1]}, "passes:"),
        ("/sheet", {"spec": {}, "paper": "A9"}, "paper:"),
        ("/open?name=spec.json", {"coloring": {"palette": "mine.map"}}, "reads no files"),
    ],
)
def test_bad_requests(path, body, message, client):
    response = client.post(path, json=body)
    assert (response.status_code, message in response.json["error"]) == (400, True)


def test_a_job_that_fails_says_why(client):
    job = finished(client, client.post("/jobs/minibrot", json={"spec": {"fractal": "newton"}}).json)
    assert (job["state"], "parameter plane" in job["error"]) == ("failed", True)


def test_opening_reads_the_body_and_never_the_named_file(client):
    Path("mine.toml").write_text("max_iter = 5")
    assert client.post("/open?name=mine.toml", data=b"max_iter = 7").json["spec"]["max_iter"] == 7
    assert "empty" in client.post("/open?name=mine.toml").json["error"]
    assert client.post("/open?name=a.map", data=b"0 0 0\n255 0 0\n").json["changes"] == {
        "coloring.palette": ["#000000", "#ff0000"]
    }
    location = client.post("/open?name=a.kfr", data=b"Re: -1.5\r\nIm: 0\r\nZoom: 1E3\r\nSlopes: 1\r\n").json
    assert (location["spec"]["view"]["center"], "Slopes" in location["warnings"][0]) == ("-1.5", True)


@pytest.mark.parametrize("name", ["saved.png", "saved.tif"])
def test_an_opened_picture_keeps_its_colours_whatever_its_length(name, client):
    image = gf.render("julia", "cpu", size=(30, 20))
    image.save(name)
    opened = client.post("/open", data=Path(name).read_bytes() + bytes(2 << 20)).json
    assert gf.load(opened["spec"]).coloring.ranges == image.resolved.coloring.ranges
