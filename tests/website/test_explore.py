"""explore.html gives the library's numbers, and works as a reader would use it."""

import json
import math
import re
from itertools import product

import numpy as np
import pytest
import scipy
from browser import wait_for
from helpers import assert_same_curve

import mvdrift
from mvdrift.benchmark import printed
from mvdrift.benchmark.equation import benchmark_equation, true_solution
from mvdrift.bsde.double_partition import double_partition
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.scheme import relative_error
from mvdrift.bsde.solve import malliavin
from mvdrift.market.exact.constant import exact_solution
from mvdrift.market.filter import Observation
from mvdrift.market.paths import draw_prices
from mvdrift.support.arrays import coarsen, running_sum
from replication.topics import readings

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")

TOLERANCE = 1e-6
MARKET_SLIDERS = ("first", "second", "volatility", "prior", "horizon", "target")
INVESTOR_PLOTS = ("price", "belief", "wealth", "holding")
MOVE = """for (const [id, value] of Object.entries(%s)) {
    element(id).value = value;
    element(id).dispatchEvent(new Event('input', {bubbles: true}));
}"""


class Page:
    def __init__(self, browser):
        self.browser, self.value = browser, browser.value

    def call(self, function, *arguments):
        return self.value(f"({function})(...{json.dumps(arguments, default=np.ndarray.tolist)})")

    def move(self, **controls):
        self.value(MOVE % json.dumps(controls))

    def ends(self, slider):
        return self.value(f"[+element('{slider}').min, +element('{slider}').max]")

    def says(self, part):
        wait_for(lambda: self.value(f"element('{part}-says').ariaBusy") != "true")
        return self.value(f"element('{part}-says').textContent")

    def drawn(self, plot):
        return self.value(f"Object.fromEntries(element('{plot}').data.map(it => [it.name, it.y]))")

    def lines(self, plot):
        """What is on the screen, and not only what Plotly was given."""
        return self.value(f"element('{plot}').querySelector('.scatterlayer').innerHTML")


@pytest.fixture(scope="module")
def opened(alone, browser):
    browser.open((alone / "explore.html").as_uri())
    return Page(browser)


@pytest.fixture
def page(opened):
    opened.move(preset="equity", reading="plain", particles=2, length=1)
    return opened


def exact_along(market, drift, increments):
    time, sigma = np.linspace(0, market.horizon, len(increments) + 1), market.volatility
    log_price = (drift - sigma**2 / 2) * time + sigma * running_sum(np.array(increments))
    seen = Observation(market, time, log_price[:, None])
    wealth, holding = exact_solution(market).along(seen)
    curves = seen.price[:, 0], seen.posterior[:, 0], wealth, holding[:, 0]
    return dict(zip(INVESTOR_PLOTS, curves, strict=True))


def test_the_investor_is_the_librarys_at_every_corner(opened):
    corners = [*product(*map(opened.ends, MARKET_SLIDERS))]
    # A sure prior leaves nothing to learn, so try the next notch too, and the faintest signals.
    corners += [(*c[:3], abs(c[3] - 0.01), *c[4:]) for c in corners]
    corners += [(0.022, 0.018, 1, 0.5, 0.25, 108), (0.022, 0.02, 1, 0.01, 0.25, 108)]
    rng, equity = np.random.default_rng(1), mvdrift.load_market("equity")
    for first, second, volatility, prior, horizon, target in corners:
        keys = {"drifts": [first, second], "prior": [prior, 1 - prior], "target": target}
        market = equity.replace(volatility=volatility, horizon=horizon, **keys)
        drift = first if prior > 0 else second
        increments = rng.normal(0, math.sqrt(horizon / 8), 8)
        result = opened.call("invest", market.model_dump(), drift, increments)
        least = mvdrift.frontier(market).standard_deviation
        assert result["deviation"] == pytest.approx(least, rel=TOLERANCE, abs=0)
        for name, curve in exact_along(market, drift, increments).items():
            assert_same_curve([point[name] for point in result["path"]], curve, TOLERANCE)


@pytest.mark.parametrize("name", ["equity", "strong-signal", "paper"])
def test_a_preset_draws_its_market_and_the_switch_reveals_the_drift(page, name):
    market = mvdrift.load_market(name)
    page.move(preset=name)
    stated = re.search(r"deviation is ([\d,.]+\d)", page.says("investor"))[1].replace(",", "")
    assert float(stated) == pytest.approx(mvdrift.frontier(market).standard_deviation, rel=5e-4)
    assert "true drift" not in page.says("investor")
    assert list(page.drawn("belief")) == ["belief"]
    page.value("element('reveal').click()")
    drift = market.drifts[1 - page.drawn("belief")["truth"][0]]
    assert f"{100 * drift:g}%".replace("-", "−") in page.says("investor").split("true drift")[1]
    page.value("element('reveal').click()")
    noise = (
        "(it => (it.uniform(), it.normals(250, Math.sqrt(1 / 250))))(randomStream(seeds.investor))"
    )
    for plot, curve in exact_along(market, drift, page.value(noise)).items():
        assert_same_curve(page.drawn(plot)[plot], curve, TOLERANCE)


def both_algorithms(reading, horizon, increments, noise):
    """The new Z at every time, and the old Z at the inner coarse times."""
    if reading == "mixed":
        n, eta = readings.mixed(increments, noise, horizon)
        b, phi, _ = printed.observed(increments, horizon)
        new = (phi * (eta - b * n))[:, 0]
        coarse_n, _ = readings.mixed(coarsen(increments, 10), coarsen(noise, 10), horizon)
        b, phi, _ = printed.observed(coarsen(increments, 10), horizon)
        old = (phi * (printed.covariation(n, increments, 10, horizon) - b * coarse_n))[:, 0]
    else:
        particles = Particles(benchmark_equation(horizon), noise[:, None], reading, "numpy")
        new = malliavin(particles, increments[:, None]).z[:, 0]
        old = double_partition(particles, increments[:, None], [10])[0].z[:, 0]
    return new, old[1:-1]


@pytest.mark.parametrize("reading", ["plain", "mixed", "girsanov"])
@pytest.mark.parametrize("end", [0, 1])
def test_the_finding_is_the_librarys(page, reading, end):
    horizon = page.ends("length")[end]
    page.move(reading=reading, length=horizon)
    said = page.says("finding")
    draw = "(sign, count, dt) => randomStream(sign * seeds.finding).normals(count, Math.sqrt(dt))"
    fine = np.array(page.call(draw, 1, 16_000, horizon / 16_000))
    noise = np.reshape(page.call(draw, -1, 100 * 100, horizon / 100), (100, 100)).T
    new, old = both_algorithms(reading, horizon, coarsen(fine, 100), noise)
    truth = true_solution(fine, horizon)[1][::160]
    assert_same_curve(page.drawn("new")["true Z"], truth, TOLERANCE)
    assert_same_curve(page.drawn("new")["new Z"], new, TOLERANCE)
    assert_same_curve(page.drawn("old")["old Z"], old, TOLERANCE)
    errors = [100 * relative_error(new, truth), 100 * relative_error(old, truth[10:-1:10])]
    stated = [float(each.replace(",", "")) for each in re.findall(r"([\d,.]+)%", said)]
    assert stated == pytest.approx(errors, abs=0.051, rel=0.005)


def test_the_noise_is_standard_normal_and_differs_by_seed(opened):
    count = 20_000
    draw = "(seed, count) => randomStream(seed).normals(count, 1)"
    first, *others = (np.array(opened.call(draw, seed, count)) for seed in (1901, 1902, -1901))
    assert scipy.stats.kstest(first, "norm").pvalue > 0.001
    for other in (np.roll(first, 1), np.roll(first, 2), *others):
        assert abs(np.mean(first * other)) < 4 / math.sqrt(count)


@pytest.mark.parametrize(
    ("part", "plot", "count"), [("investor", "wealth", 9), ("finding", "new", 4)]
)
def test_every_control_redraws_from_the_keyboard(page, part, plot, count):
    page.value(f"element('{part}-controls').elements[0].focus()")
    page.move(particles=2.5)
    for _ in range(count):
        kind = page.value("document.activeElement.type")
        if page.value("document.activeElement.id") == "preset":
            page.move(preset="equity")
        watched = "belief" if kind == "checkbox" else plot
        before = page.says(part), page.lines(watched)
        page.browser.press(" " if kind in ("checkbox", "button") else "ArrowDown")
        after = page.says(part), page.lines(watched)
        assert after[1] != before[1], kind
        assert "NaN" not in "".join(after)
        page.browser.press("Tab")
    assert kind == "button"
    page.value("element('reveal').checked = false")


def test_a_setting_with_no_answer_gets_a_sentence(page):
    visible = "element('wealth').checkVisibility({visibilityProperty: true})"
    for settings in ({"first": 0.02, "second": 0.02}, {"first": 0.02, "second": 0.3, "prior": 1}):
        page.move(**settings)
        assert "out of reach" in page.says("investor")
        assert not page.value(visible)
        assert all(page.value(visible.replace("wealth", plot)) for plot in ("price", "belief"))
        assert "NaN" not in page.lines("price") + page.lines("belief")
    page.move(first=0.1, target=102)
    assert "wealth of 102," in page.says("investor")
    assert "The bank alone gives more, 102.02," in page.says("investor")
    assert page.value(visible)
    page.move(first=0.6, second=-0.6, prior=0.5, volatility=0.1, horizon=5)
    assert not re.search(
        "NaN|∞|undefined", page.value("document.querySelector('article').innerHTML")
    )


def test_successive_paths_have_independent_drifts(page):
    """Of independent fair draws, half of the neighbours differ, at any lag."""
    count = 20_000
    draw = "count => Array.from({length: count}, (_, i) => randomStream(1901 + i).uniform())"
    signs = np.sign(np.array(page.call(draw, count)) - 0.5)
    for lag in range(9):
        agreement = signs[lag:] * signs[:-lag] if lag else signs
        assert abs(agreement.mean()) < 4 / math.sqrt(count), lag


def test_a_new_path_hides_the_answer_again(page):
    page.value("element('reveal').checked || element('reveal').click()")
    assert "true drift" in page.says("investor")
    page.value("document.querySelector('.new-path').click()")
    assert "true drift" not in page.says("investor")
    assert list(page.drawn("belief")) == ["belief"]


@pytest.mark.parametrize("name", ["equity", "strong-signal", "paper"])
def test_it_says_how_often_a_path_misleads(page, name):
    page.move(preset=name)
    stated = float(re.search(r"wrong side of a half on ([\d.]+)%", page.says("investor"))[1])
    seen, state = draw_prices(mvdrift.load_market(name), 1, 400_000, np.random.default_rng(0))
    assert stated == pytest.approx(100 * np.mean(seen.posterior[-1].argmax(1) != state), abs=0.3)


@pytest.mark.parametrize("settings", [{"first": 0.6, "second": 0.6}, {"prior": 1}, {"prior": 0}])
def test_it_says_when_there_is_nothing_to_learn(page, settings):
    page.move(**settings)
    page.value("element('reveal').click()")
    said = page.says("investor")
    page.value("element('reveal').click()")
    assert "nothing to learn" in said
    assert "true drift" not in said and "wrong side" not in said


def test_a_mouse_can_land_on_the_banks_rate_and_a_key_can_leave_it(page):
    page.value("element('first').scrollIntoView({behavior: 'instant'})")
    box = page.value("element('first').getBoundingClientRect().toJSON()")
    middle, y, values = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, []
    for kind, x in [("Pressed", -9), *(("Moved", x) for x in range(-9, 15, 2)), ("Released", 15)]:
        where = {"x": round(middle + x), "y": y, "button": "left", "clickCount": 1}
        page.browser.call("Input.dispatchMouseEvent", type=f"mouse{kind}", **where)
        values.append(page.value("number('first')"))
    assert min(values) < 0.02 < max(values) and 0.02 in values
    page.move(first=0.02)
    page.browser.press("ArrowDown")
    assert page.value("number('first')") == 0.018


def test_an_old_result_is_never_shown_as_the_current_one(page):
    assert "off by" in page.says("finding")
    faded = "getComputedStyle(element('new').closest('.plots')).opacity"
    state = f"[element('finding-says').textContent, {faded}]"
    text, opacity = page.value(f"{MOVE % json.dumps({'particles': 6, 'length': 0.1})}; {state}")
    assert (text, float(opacity) < 0.5) == ("Computing…", True)
    page.move(particles=2)


TYPICAL = """(reading, m, paths) => Array.from({length: paths}, (_, i) => {
    const path = randomStream(7000 + i).normals(1600, Math.sqrt(1 / 1600));
    const both = new Comparison(reading, 1, path), random = randomStream(-7000 - i);
    for (let k = 0; k < m; k++) both.addParticle(random.normals(100, 0.1));
    return [both.newZ().error, both.oldZ().error];
})"""


def test_its_advice_is_what_most_paths_show(page):
    """The seeds are others than those on which the advice was measured."""
    text = " ".join(page.value("document.querySelector('article').textContent").split())
    assert "within 10% on about nine paths in ten" in text and "60% or more on nine" in text
    new, old = np.transpose(page.call(TYPICAL, "girsanov", 1000, 200))
    assert np.mean(new < 0.1) == pytest.approx(0.9, abs=0.07)
    assert np.mean(old > 0.6) >= 0.9
    assert page.value("!!document.querySelector('article a[href$=\"4-old-scheme.html\"]')")


def test_on_a_phone_a_slider_and_all_its_plots_are_on_screen(page):
    screen = {"width": 390, "height": 667, "deviceScaleFactor": 1, "mobile": False}
    page.browser.call("Emulation.setDeviceMetricsOverride", **screen)
    page.value("element('first').scrollIntoView({behavior: 'instant'})")
    top, bottom = (f"element('{x}').getBoundingClientRect()" for x in ("first", "holding"))
    header = page.value("document.querySelector('.mobile-header').offsetHeight")
    assert 0 < header < page.value(f"{top}.top")
    assert page.value(f"{bottom}.bottom") <= 667
    page.browser.resize(1280)


def test_many_particles_leave_the_page_free(page):
    page.move(particles=page.ends("particles")[1])
    wait_for(lambda: "of 1,000,000 particles so far" in page.value("document.body.textContent"))
    page.move(preset="paper")
    assert "1,055" in page.says("investor")
    assert page.value("comparison.fine.count") < 10**6
    page.value("void (window.abandoned = comparison)")
    page.move(particles=2)
    count = page.value("abandoned.fine.count")
    assert page.says("finding").startswith("On this path")
    assert page.value("pause().then(pause).then(() => abandoned.fine.count)") == count


def test_it_fits_a_phone_and_follows_the_theme(page):
    page.browser.resize(360)
    widest = "Math.max(...[...document.querySelectorAll('.main-svg')].map(it => it.clientWidth))"
    wait_for(lambda: page.value(widest) <= 360)
    assert page.value("document.documentElement.scrollWidth") <= 360
    page.browser.resize(1280)
    ink = "getComputedStyle(document.querySelector('.ytick text')).fill"
    for theme, is_bright in (("dark", True), ("light", False)):
        colour = page.value(f"document.body.dataset.theme = '{theme}'; {ink}")
        assert (int(re.search(r"\d+", colour)[0]) > 128) == is_bright
