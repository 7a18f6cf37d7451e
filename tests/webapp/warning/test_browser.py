"""The live map's fronts and countdowns, on a clock that the test moves."""

from playwright.sync_api import expect

_SET_UP = """async () => {
  const { showWaves } = await import("/static/js/warning/waves.js");
  const atlas = document.createElement("figure");
  atlas.id = "trial";
  atlas.innerHTML = '<div></div><figcaption></figcaption>';
  atlas.firstChild.style.cssText = "width: 600px; height: 600px";
  document.body.prepend(atlas);
  window.trial = { map: L.map(atlas.firstChild).setView([0, 180], 5) };
  showWaves(trial.map, atlas, { on: (type, listener) => (trial[type] = listener) });
  trial.run({ id: 1, kind: "replay" });
  const fronts = Array.from({ length: 41 }, (_, n) => [20 * n, (20 * n) / 6, (20 * n) / 3]);
  const city = { name: "<b>A</b>", latitude: 0, longitude: -177, arrival: 110, intensity: "VI" };
  const far = { ...city, name: "D", intensity: "II", level: "public", why: "A precaution." };
  const shores = [{ name: "B", arrival: 700, clock: "20:57 UTC−6", span: "1–4 m" }, { name: "C" }];
  trial.event({ waves: { latitude: 0, longitude: 179.5, fronts, cities: [city, far], shores } });
}"""
_REACHES_KM = """() => Object.values(trial.map._layers)
  .filter((layer) => layer.options.className?.startsWith("front"))
  .map((line) => Math.round(line.getLatLngs()[30].distanceTo([0, 179.5]) / 1000))"""


def test_the_fronts_spread_and_the_countdown_runs_with_the_data(system, page):
    expect.set_options(timeout=60_000)
    page.goto(system.url)
    page.evaluate(_SET_UP)
    countdowns = page.locator("#trial .countdowns")
    page.evaluate("trial.waveforms({ clock: 30 })")
    expect(countdowns).to_contain_text("<b>A</b>80 sIntensity VI")
    expect(countdowns).to_contain_text("Intensity II · public alert** A precaution.")
    assert page.evaluate(_REACHES_KM) == [180, 90]
    page.evaluate("trial.waveforms({ clock: 111 })")
    expect(countdowns).to_contain_text("arrived")
    page.evaluate("trial.waveforms({ clock: 400 })")
    expect(countdowns).to_be_hidden()
    arrivals = page.locator("#trial .arrivals")
    expect(arrivals).to_contain_text("B5 min20:57 UTC−6 · 1–4 mCthreatened; no forecast")
