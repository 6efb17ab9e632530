"""The Windows code page of a text is inferred from its few non-ASCII words.

General detectors want paragraphs; a lab file has one name and a µ among thousands of digits. So each
reading is priced in bits, as a rough −log₂ likelihood, and the cheapest wins only by a clear margin.
"""

import re
from collections.abc import Callable

_CLEAR_MARGIN = 4.0
_IMPLAUSIBLE = 24.0  # the price of a character that does not belong
_SAMPLE_WORDS = 200

_SYMBOLS = "µ°±²³×®©™–—‘’“”„«»·•…€£§½¼¾‰№\u00a0"
_WESTERN = "éèêàáâãäåæçëíîïñóôõöøúùûüßœìòºª"
_CENTRAL = "áäéíóöúüýôąćčďęěłńňőřśšťůűźżžăâîşţ"
_CYRILLIC_BY_FREQUENCY = "оеаинтсрвлкмдпуяызбгьчйхжцшюфщэіёїєъ"
# Characters of sample names and column headings, in both scripts. They tell GBK from Big5.
_LAB_HANZI = frozenset(
    "样樣品标標准準对對照供试試溶液空白时時间間分钟鐘秒信号號强強度峰面积積高浓濃含量测測定检檢验驗"
    "批名称稱重体體稀释釋进進针針系统統适適用性杂雜质質有关關物内內外片胶膠囊注射剂劑原料药藥水甲乙"
    "丙醇酸钠鈉盐鹽糖苷素胺酮苯酯咖啡因色谱譜柱流动動相波长長吸光电電压壓保留上下午年月日操作员員"
    "μ℃方法序列数數据據类類型文件第一二三中的和化学學室报報告结結果值单單位应應响響张張王李陈陳刘劉"
)


def likely_code_pages(data: bytes) -> list[str]:
    """Return the best code page, then any that read differently and nearly as well."""
    words = _foreign_words(data)
    readings: dict[str, tuple[float, str]] = {}
    for page, handicap, price in _CODE_PAGES:
        try:
            text = data.decode(page) if len(data) < 100_000 else ""
            sample = words.decode(page)
        except UnicodeDecodeError:
            continue
        bits = handicap + price(sample)
        if bits < 0.7 * _IMPLAUSIBLE * sum(byte > 127 for byte in words) + handicap:
            key = text or sample
            readings[key] = min(readings.get(key, (bits, page)), (bits, page))
    ranked = sorted(readings.values())
    return [page for bits, page in ranked if bits < ranked[0][0] + _CLEAR_MARGIN]


def _foreign_words(data: bytes) -> bytes:
    """Return distinct runs of letters that hold a non-ASCII byte.

    No double-byte character has a byte below @.
    """
    words: dict[bytes, None] = {}
    for start in range(0, len(data), 1 << 16):
        if data[start : start + (1 << 16)].isascii():
            continue
        begin = data.rfind(b"\n", max(0, start - 1000), start) + 1 or start
        end = data.find(b"\n", start + (1 << 16), start + (1 << 17))
        block = data[begin : end if end > 0 else start + (1 << 16)]
        words.update((word[:400], None) for word in re.findall(rb"[@-\xff]+", block) if not word.isascii())
        if len(words) >= _SAMPLE_WORDS or start > 1 << 22:
            break
    return b" ".join(list(words)[:_SAMPLE_WORDS])


def _symbols(text: str) -> float:
    bits = 0.0
    for match in re.finditer(r"[^\x00-\x7f]", text):
        symbol, before, after = match[0], text[match.start() - 1 : match.start()], text[match.end() :][:1]
        if _is_letter(symbol):
            continue
        inside_word = before.isalpha() and after.isalpha() and symbol not in "’·–—×\u00a0µ"
        if symbol not in _SYMBOLS or inside_word or (symbol == "£" and after.isalpha()):
            bits += _IMPLAUSIBLE
        else:
            bits += (3 if symbol in "µ°" else 6) + (0 if after.isascii() else 4)
    return bits


def _is_letter(character: str) -> bool:
    return character.isalpha() and character != "µ"


def _words(text: str) -> list[str]:
    return [word for word in "".join(c if _is_letter(c) else " " for c in text).split() if not word.isascii()]


def _odd_case(word: str) -> bool:
    return not (word.islower() or word.isupper() or word.istitle())


def _latin(letters: str) -> Callable[[str], float]:
    def price(text: str) -> float:
        bits = _symbols(text)
        for word in _words(text):
            accented = [c for c in word.lower() if not c.isascii()]
            bits += sum(6 if c in letters else 14 for c in accented)
            bits += 4 * len(re.findall(r"(?=[^\x00-\x7f]{2})", word))  # accents seldom touch
            bits += 6 * _odd_case(word) + 2 * (len(accented) == len(word))
        return bits

    return price


def _cyrillic(text: str) -> float:
    bits = _symbols(text)
    for word in _words(text):
        for letter in word.lower():
            rank = _CYRILLIC_BY_FREQUENCY.find(letter)
            bits += 0 if letter.isascii() else 16 if rank < 0 else 3.3 + rank / 6
        bits += 14 * any(c.isascii() for c in word) + 8 * _odd_case(word) + 2 * word.isupper()
    return bits


def _east_asian(page: str, *ranges: tuple[int, int, float]) -> Callable[[str], float]:
    """`ranges` price double-byte codes: each national standard puts its common characters together."""

    def price(text: str) -> float:
        in_latin_words = re.findall(r"(?<=[a-z])[^\x00-\x7f]|[^\x00-\x7f](?=[a-z])", text)
        bits = 4.0 * len(in_latin_words)
        for character in re.findall(r"[^\x00-\x7f]", text):
            code = int.from_bytes(character.encode(page, "replace"))
            extension = page in ("gbk", "cp949") and code & 0xFF < 0xA1
            usual = next((cost for low, high, cost in ranges if low <= code <= high and not extension), None)
            if character in _LAB_HANZI and page != "cp949" and usual:
                usual = 7
            bits += usual or _IMPLAUSIBLE
        return bits

    return price


# (code page, handicap in bits for being rarer, price of a text)
_CODE_PAGES: tuple[tuple[str, float, Callable[[str], float]], ...] = (
    ("cp1252", 0, _latin(_WESTERN)),
    ("cp1251", 1, _cyrillic),
    ("gbk", 1, _east_asian("gbk", (0xB0A1, 0xD7F9, 13), (0xA1A1, 0xA6FE, 12), (0xD8A1, 0xF7FE, 18))),
    ("cp950", 2, _east_asian("cp950", (0xA440, 0xC67E, 14), (0xA140, 0xA3BF, 12), (0xC940, 0xF9D5, 20))),
    ("cp1250", 5, _latin(_CENTRAL)),
    ("cp932", 5, _east_asian("cp932", (0x829F, 0x8396, 8), (0x8140, 0x83D6, 12), (0x889F, 0x9872, 13))),
    ("cp949", 6, _east_asian("cp949", (0xB0A1, 0xC8FE, 12), (0xA1A1, 0xA7FE, 13))),
)
