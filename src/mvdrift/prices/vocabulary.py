"""This module knows what headings and month names mean, in the usual languages of price files."""

import re
import unicodedata
from collections import ChainMap, Counter
from enum import IntEnum
from functools import cache, lru_cache

from babel import Locale


class Role(IntEnum):
    """This enumeration lists what a price file's column may hold, such as a close or a volume.

    The lower a member's number, the better that column serves as the asset's price.
    """

    ADJUSTED = 0
    CLOSE = 1
    PRICE = 2
    UNKNOWN = 3
    OTHER_PRICE = 4
    INDEX = 5  # a total return or a high-yield fund: a price only if nothing else is
    NOT_A_PRICE = 6


LANGUAGES = "en de es fr it pt nl pl tr ru uk sv da nb fi cs sk hr hu ro el id"
# Latin and Cyrillic entries match whole words, without case or accents. The rest match anywhere.
CLOSE = (
    "close closing closeprice schluss schlusskurs cierre cloture fermeture chiusura fechamento "
    "fecho slot slotkoers zamkniecie kapanis stangning slutkurs закрытие закрытия закриття "
    "收盘 收盤 終値 종가"
)
ADJUSTED = (
    "adj adjusted bereinigt bereinigter ajustado ajuste ajustee aggiustata duzeltilmis "
    "复权 調整 수정"
)
PRICE = (
    "price prc last nav kurs preis letzter zuletzt ultimo precio preco prix cours dernier prezzo "
    "koers cena fiyat simdi цена ціна курс 价格 價格 価格"
)
OTHER_PRICE = (
    "open opening high low bid ask vwap average avg erster eroffnung hoch tief apertura abertura "
    "maximo minimo ouverture haut bas massimo acilis yuksek dusuk открытие откр макс мин "
    "开盘 開盤 最高 最低 始値 高値 安値 시가 고가 저가"
)
PREVIOUS = (
    "prev previous prior yesterday yest lag lagged vortag vortages vortags anterior veille "
    "precedent precedente vorige poprzednie onceki пред предыдущее предыдущая 前收 昨收 前日 전일"
)
RETURN = "return returns ret rendite rendement rendimiento retorno getiri доходность 收益率"
CHANGE = "change chg var variation percent pct fark изм 涨跌 %"
NOT_A_PRICE = (
    "volume vol volumen umsatz turnover trades dividend dividends split splits factor faktor "
    f"hacim объем 成交 因子 出来高 거래량 {CHANGE} {PREVIOUS}"
)
LEVEL = "total index fund etf nav"
TICKER = "ticker symbol tic permno isin cusip sedol ric secid code 代码 тикер"
OTHER_DATE = (
    "update updated modified created published release announcement settle settlement expiry "
    "expiration maturity ex record pay payment"
)
YEAR = "year yr yyyy jahr ano annee anno jaar rok yil год 年"
MONTH = "month mm monat mes mois mese maand miesiac ay месяц 月"
DAY = "day dd tag dia jour giorno dag dzien gun день 日"
DATE_PARTS = (YEAR, MONTH, DAY)
DATE = (
    "date time datetime timestamp unix epoch period yyyymm datum fecha data tarih дата 날짜 "
    f"{YEAR} {MONTH} {DAY}"
)


@lru_cache(maxsize=2**14)
def normalise(heading: str) -> str:
    """Return the text without case, accents or repeated spaces, to compare spellings."""
    letters = unicodedata.normalize("NFKD", heading.casefold().replace("ı", "i"))
    bare = "".join(letter for letter in letters if unicodedata.category(letter) != "Mn")
    return " ".join(unicodedata.normalize("NFC", bare).split())


@lru_cache(maxsize=2**12)
def _words(heading: str) -> tuple[str, set[str]]:
    """Split a column's heading into words, so that it can be matched against those that we know.

    The results are the heading without case or accents, and the set of its words. A compound such
    as AdjClose or PREVCLOSE counts both whole and in parts.
    """
    text = normalise(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    parts = re.sub(r"\b(pre ?|p|y)close|\bt ?- ?1\b", "previous", text.replace("_", " "))
    parts = re.sub(
        r"\b(adj|adjusted|prev|previous|vortage?s)(?=close|price|factor|schluss)", r"\1 ", parts
    )
    return text, set(re.findall(r"[^\W\d_]+", f"{normalise(heading)} {text} {parts}"))


def mentions(heading: str, vocabulary: str) -> bool:
    """Tell whether a column's heading has any of the space-separated words in `vocabulary`."""
    text, words = _words(heading)
    return any(
        entry in words if "a" <= entry[0] < "\u2e80" else entry in text
        for entry in vocabulary.split()
    )


@lru_cache(maxsize=2**12)
def role(heading: str) -> Role:
    """Guess from a column's heading what it holds, such as a closing price or no price at all."""
    if mentions(heading, NOT_A_PRICE):
        return Role.NOT_A_PRICE
    if mentions(heading, f"{RETURN} yield yld ytm"):
        return Role.INDEX if mentions(heading, LEVEL) else Role.NOT_A_PRICE
    if mentions(heading, OTHER_PRICE):
        return Role.OTHER_PRICE
    if mentions(heading, ADJUSTED):
        return Role.ADJUSTED
    if mentions(heading, CLOSE):
        return Role.CLOSE
    return Role.PRICE if mentions(heading, PRICE) else Role.UNKNOWN


@cache
def calendar(language: str, unit: str) -> dict[str, int]:
    """Map the names of the months or weekdays in one language to their numbers, as "jan" to 1.

    `unit` is "months" or "days". An abbreviation is included if it can stand for only one name.
    """
    names = {
        normalise(name).rstrip("."): number
        for widths in getattr(Locale(language), unit).values()
        for number, name in (*widths["wide"].items(), *widths["abbreviated"].items())
    }
    cut = {(name[:end], number) for name, number in names.items() for end in range(3, len(name))}
    uses = Counter(start for start, _ in cut)
    windows = {"mrz": 3} if "marz" in names else {}  # Windows' own short form of March
    return {start: number for start, number in cut if uses[start] == 1} | windows | names


def is_name(word: str, unit: str) -> bool:
    """Tell whether a word is the name of a month, or of a weekday, in any language that we know.

    `unit` says which to look for: "months" or "days".
    """
    return any(normalise(word) in calendar(language, unit) for language in LANGUAGES.split())


def month_numbers(names: set[str], notes: list[str]) -> dict[str, int]:
    """Map each month name that a price file uses to its number, from 1 to 12.

    A name can be ambiguous: "lip" is July in Polish and June in Croatian. We follow the language
    that has the most of these names.
    """
    words = set(map(normalise, names))
    ranked = sorted(LANGUAGES.split(), key=lambda x: len(words - calendar(x, "months").keys()))
    if ranked[0] != "en":
        notes.append(f"read the names of months in the language {ranked[0]!r}")
    numbers = ChainMap(*(calendar(language, "months") for language in ranked))
    return {name: numbers[normalise(name)] for name in names}
