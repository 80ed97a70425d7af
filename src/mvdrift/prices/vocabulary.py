"""What a column's heading says about it, in the languages that price files commonly use."""

import re
import unicodedata
from enum import IntEnum


class Role(IntEnum):
    """In order of preference as the price to trade on."""

    ADJUSTED = 0
    CLOSE = 1
    PRICE = 2
    UNKNOWN = 3
    OTHER_PRICE = 4
    NOT_A_PRICE = 5


# Latin and Cyrillic entries match whole words, without case or accents. The rest match anywhere.
CLOSE = (
    "close closing closeprice schluss schlusskurs cierre cloture fermeture chiusura fechamento "
    "fecho slot slotkoers zamkniecie kapanis stangning slutkurs закрытие закрытия "
    "收盘 收盤 終値 종가"
)
ADJUSTED = (
    "adj adjusted adjclose adjustedclose bereinigt bereinigter ajustado ajuste ajustee "
    "aggiustata 复权 調整 수정"
)
PRICE = (
    "price last nav kurs preis letzter zuletzt ultimo precio preco prix cours dernier prezzo "
    "koers cena цена 价格 價格 価格"
)
OTHER_PRICE = (
    "open opening high low prev previous prior bid ask vwap average avg erster eroffnung hoch tief "
    "vortag apertura abertura maximo minimo anterior ouverture haut bas veille massimo "
    "открытие макс мин 开盘 開盤 最高 最低 前收 昨收 始値 高値 安値 前日 시가 고가 저가"
)
NOT_A_PRICE = (
    "volume vol volumen umsatz turnover trades change chg var variation return returns percent pct "
    "dividend dividends split splits factor объем 成交 涨跌 出来高 거래량 %"
)
DATE = "date day month time datetime timestamp datum fecha data дата 日期 日付 날짜"


def normalise(heading: str) -> str:
    """Without case, accents or repeated spaces."""
    letters = unicodedata.normalize("NFKD", heading.casefold())
    bare = "".join(letter for letter in letters if unicodedata.category(letter) != "Mn")
    return " ".join(unicodedata.normalize("NFC", bare).split())


def mentions(heading: str, vocabulary: str) -> bool:
    text = normalise(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    words = set(re.findall(r"[^\W\d_]+", text)) | set(re.findall(r"[^\W\d_]+", normalise(heading)))
    return any(
        entry in words if "a" <= entry[0] < "\u2e80" else entry in text
        for entry in vocabulary.split()
    )


def role(heading: str) -> Role:
    if mentions(heading, NOT_A_PRICE):
        return Role.NOT_A_PRICE
    if mentions(heading, OTHER_PRICE):
        return Role.OTHER_PRICE
    if mentions(heading, ADJUSTED):
        return Role.ADJUSTED
    if mentions(heading, CLOSE):
        return Role.CLOSE
    return Role.PRICE if mentions(heading, PRICE) else Role.UNKNOWN
