from pathlib import Path

import pytest
import reportlab
from hypothesis import given, settings
from hypothesis import strategies as st

from reports import font_files
from reports.blocks import Text
from reports.fonts import Fonts, UnprintableError
from reports.line_breaking import wrap
from reports.style import BODY
from tests.messages import has_code, raises_code


@pytest.fixture
def no_system_fonts(monkeypatch):
    monkeypatch.setattr(font_files, "_system_paths", tuple)


@pytest.fixture
def chinese_font():
    for path in font_files._system_paths():
        try:
            if font_files.has_glyph(font_files.load(path), "药"):
                return path
        except font_files.FontFileError:
            continue
    pytest.skip("no Chinese TrueType font is installed")


@pytest.mark.parametrize("tone", ["plain", "bad"])
def test_lab_symbols_need_no_other_font(printed, no_system_fonts, tone):
    text = "Żółć Кофеин αβγ ≥ ≤ ± µ × − √ ² σ Σ → · ≈ ≠ ∞ Δ ° ‰ ₂ ⁻"
    assert text in printed(Text(text, tone)).text
    signs = Fonts().printable("5′-AMP, 2″, 25 ℃, 10\u202f000, N\u2011oxide, x̄")
    assert signs == "5\u02b9-AMP, 2\u02ba, 25 °C, 10\u00a0000, N-oxide, x̄"


def test_markup_stays_text(printed):
    text = '<b>a</b> &amp; <img src="x"/> ) Tj \\ ( </para>'
    assert text in printed(Text(text)).text


def test_line_breaks_are_kept_and_control_characters_shown(printed):
    pdf = printed(Text("one\r\n\r\ntwo\tthree\x00\u202e\u200b!"))
    drop = pdf.find("one").y - pdf.find("two three[U+0000][U+202E]!").y
    assert drop == pytest.approx(2 * BODY.leading, abs=0.01)


def test_an_uncovered_character_is_named_with_its_text(no_system_fonts):
    with raises_code(UnprintableError, "no_font_has_character") as refused:
        Fonts().printable("Lot 7 药 B")
    named = {"char": "药", "name": "U+836F CJK UNIFIED IDEOGRAPH-836F", "excerpt": "Lot 7 药 B"}
    assert has_code(refused.value, "unprintable_character", **named)


@pytest.mark.parametrize("text", ["קפאין", "كافيين", "कैफीन"])
def test_scripts_that_would_print_wrongly_are_refused(text):
    with raises_code(UnprintableError, "script_not_supported"):
        Fonts().printable(text)


def test_a_bad_font_file_is_named(tmp_path):
    good = (Path(reportlab.__file__).parent / "fonts" / "Vera.ttf").read_bytes()
    (tmp_path / "text.ttf").write_text("not a font")
    (tmp_path / "cut.ttf").write_bytes(good[:2000])
    for name in ("text.ttf", "cut.ttf", "absent.ttf"):
        with raises_code(UnprintableError, "font_file_unusable", path=str(tmp_path / name)):
            Fonts([tmp_path / name]).printable("药")


def test_chinese_prints_through_a_system_font(printed, chinese_font):
    assert "Caffeine咖啡因≥99" in printed(Text("Caffeine 咖啡因 ≥ 99", "bad")).text.replace(" ", "")


def test_chinese_prints_and_breaks_through_a_configured_font(printed, chinese_font, no_system_fonts):
    text = "含量测定（无水），符合规定。" * 12
    assert text in printed(Text(text), fallback_fonts=[chinese_font]).text.replace(" ", "")
    for width in range(60, 200, 9):
        lines = wrap(Fonts([chinese_font]), text, BODY, width)
        assert not any(line[0] in "，。）" or line[-1] == "（" for line in lines)


def test_digits_are_equally_wide():
    fonts = Fonts()
    assert len({fonts.width(digit, BODY) for digit in fonts.printable("0123456789")}) == 1


def test_a_limit_stays_on_one_line():
    assert wrap(Fonts(), "Each one ≤ 0.10 %", BODY, 60) == ["Each one", "≤ 0.10 %"]


@settings(max_examples=60, deadline=None, database=None)
@given(st.text("aW1 %≤-/\n", max_size=120), st.floats(10, 200))
def test_wrapping_loses_nothing_and_never_overflows(text, width):
    fonts = Fonts()
    lines = wrap(fonts, text, BODY, width)
    assert "".join(lines).replace(" ", "") == "".join(text.split())
    assert all(fonts.width(line, BODY) <= width + 0.02 for line in lines)
