from xml.etree.ElementTree import fromstring

from browser import label_faults

from plcsim.export.drawings import svg


def sheet(width, *labels):
    root = svg.document(width, 40, "a sheet")
    for x, text in labels:
        svg.add_text(root, x, 20, text)
    return svg.markup(root)


def test_text_stays_text():
    [label] = fromstring(sheet(100, (0, "<script>&\x1b\uffff</script>"))).findall("{*}text")
    assert (label.text, list(label)) == ("<script>&\ufffd\ufffd</script>", [])


def test_a_label_fits_the_width_that_is_reckoned_for_it(page):
    text = "WWW größer → mmm"
    width = svg.width_of(text)
    assert label_faults(page, sheet(2 * width + 2, (1, text), (1 + width, text))) == []
    assert label_faults(page, sheet(1.5 * width, (1, text), (width - 9, text))) == [
        f"overlap: {text} | {text}",
        f"clipped: {text}",
    ]
