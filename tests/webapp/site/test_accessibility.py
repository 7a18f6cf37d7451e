from tests.accessibility import barriers

_FAULTY = """<!doctype html><html lang="en" data-theme="light"><title>Faulty</title>
<style>[data-theme="dark"] p { color: #ccc; }</style>
<main><h1>Faulty</h1><p>Faint in the dark</p><input><hr width="2000"></main>"""


def test_the_check_finds_a_missing_label_a_faint_text_in_the_other_theme_and_a_wide_page(page):
    page.set_content(_FAULTY)
    label, contrast, width = barriers(page)
    assert label.startswith("label at input")
    assert contrast.startswith("dark theme: color-contrast at p")
    assert "sideways" in width
