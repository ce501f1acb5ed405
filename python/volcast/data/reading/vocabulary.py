"""The words that vendors and languages use in headers, in dates, and for missing values."""

import functools
import re
import unicodedata


def fold(text: str) -> str:
    """Without case, accents, punctuation or spaces."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return "".join(c for c in plain if c.isalnum())


def _words(text: str) -> frozenset[str]:
    return frozenset(map(fold, text.split()))


DATE = _words("""
    date dates datetime timestamp time day month period observation_date trade_date trading_date
    time_period asofdate caldt trddt dt ds dtyyyymmdd yyyymmdd open_time unix epoch fecha data datum
    dato
    tarih päivä tanggal ngày дата ημερομηνία 日期 交易日期 时间 時間 日付 年月日 날짜 일자
""")
TIME = _words("time hour hhmmss hhmm hora heure zeit uhrzeit ora czas время 时间 時間 時刻 시간")
DATE_PARTS = {
    "year": _words("year yr yyyy yy jahr année año ano anno rok год 年 년"),
    "quarter": _words("quarter qtr"),
    "month": _words("month mon mo mm monat mois mes mês mese miesiąc месяц 月 월"),
    "day": _words("day dd dy tag jour día giorno dzień день 日 일"),
    "hour": _words("hour hr hh stunde heure hora"),
    "minute": _words("minute minuto"),
}
COUNTER = _words("obs observation index id n no nr t day row unnamed0 x year")
TICKER = _words("""
    ticker symbol tic permno code id asset name instrument security isin ric stock series secid
    ts_code stkcd 代码 股票代码 证券代码 コード 銘柄コード 종목코드
""")
LOOSE_TICKER = _words("id name asset instrument series")  # often a class, or a name that changes
CURRENCY = _words("currency ccy cur curncy devise währung moneda valuta")

# From the most to the least preferred.
PRICES = (
    _words("""
        adj_close adjusted_close close_adj adjusted adj_price adjusted_price adjusted_closing_price
        cierre_ajustado fechamento_ajustado cours_ajusté clôture_ajustée chiusura_aggiustata
        bereinigter_schlusskurs adj_schluss 调整后收盘价 复权收盘价 調整後終値 수정종가
    """),
    _words("""
        close closing close_price closing_price close_last px_last px_close trdprc_1 prccd dlyclose
        clsprc settle
        settlement settlement_price schluss schlusskurs cierre precio_de_cierre clôture
        cours_de_clôture fermeture chiusura fechamento fecho slot slotkoers stängning stängningskurs
        slutkurs lukkekurs sluttkurs zamknięcie kapanış закрытие цена_закрытия κλείσιμο
        收盘 收盘价 收盤 收盤價 終値 종가
    """),
    _words("""
        last last_price price prc dlyprc mthprc nav último ultimo dernier zuletzt letzter laatste
        senaste ostatnio
        şimdi kurs preis prix cours precio prezzo preço prijs koers cena fiyat цена
        价格 價格 最新价 価格 가격 현재가
    """),
)
SIGNED_PRICES = _words("prc altprc")  # CRSP's: negative for a midpoint, and zero for none
BAR_FIELDS = {
    "open": _words("""
        open open_price opening_price px_open prcod opnprc openprc dlyopen eröffnung erster apertura
        ouverture ouv abertura otwarcie açılış открытие откр 开盘 开盘价 開盤價 始値 시가
    """),
    "high": _words("""
        high high_price px_high prchd hiprc askhi dlyhigh hoch máximo haut plus_haut massimo máxima
        najwyższy yüksek макс 最高 最高价 最高價 高値 고가
    """),
    "low": _words("""
        low low_price px_low prcld loprc bidlo dlylow tief mínimo bas plus_bas minimo mínima
        najniższy düşük мин 最低 最低价 最低價 安値 저가
    """),
}
OTHER_FIELDS = _words("""
    volume vol px_volume bid ask change chg change_pct var tickvol spread openint turnover vwap
    dividends stock_splits volumen volumi wolumen объём 成交量 出来高 거래량
""").union(*BAR_FIELDS.values())

MISSING = frozenset(
    "|.|..|...|-|--|---|–|—|:|?|na|n/a|n.a.|n.a|nan|nd|n.d.|null|none|nil|nat|<na>|missing|no data|"
    "k.a.|#n/a|#na|#n/a n/a|#nv|#n/d|#н/д|#value!|#div/0!|#ref!|#num!|#name?|#null!|#wert!".split(
        "|"
    )
)

_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari styczeń stycznia январь января",
    "february februar février febrero febbraio fevereiro februari luty lutego февраль февраля",
    "march märz mrz maerz mars marzo março maart mrt marzec marca март марта",
    "april avril abril aprile kwiecień kwietnia апрель апреля",
    "may mai mayo maggio maio mei maj maja май мая",
    "june juni juin junio giugno junho czerwiec czerwca июнь июня",
    "july juli juillet julio luglio julho lipiec lipca июль июля",
    "august août agosto augustus augusti sierpień sierpnia август августа",
    "september septembre septiembre settembre setembro wrzesień września сентябрь сентября",
    "october oktober octobre octubre ottobre outubro październik października октябрь октября",
    "november novembre noviembre novembro listopad listopada ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro grudzień grudnia декабрь декабря",
)


@functools.lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """For a month's name, or an abbreviation of three letters or more that fits only one."""
    stem = fold(word)
    fits = {
        n for n, names in enumerate(_MONTHS, 1) if any(w.startswith(stem) for w in _words(names))
    }
    return fits.pop() if len(fits) == 1 and len(stem) >= 3 else None


def is_missing(cell: str) -> bool:
    word = cell.strip().casefold()
    return word in MISSING or word.startswith(("#n/a", "$$er"))


def header_key(name: str) -> str:
    """A header without its unit: 'Close (USD)' and '<CLOSE>' are both 'close'."""
    return fold(re.sub(r"(?<=\S)\s*[(\[（].*$", "", name))


def price_rank(name: str) -> int | None:
    return next((rank for rank, words in enumerate(PRICES) if header_key(name) in words), None)


def is_field(name: str) -> bool:
    return price_rank(name) is not None or header_key(name) in OTHER_FIELDS


def is_known(name: str) -> bool:
    return is_field(name) or header_key(name) in DATE


def bar_field(name: str) -> str:
    """ "open", "high" or "low"; else empty."""
    return next((side for side, words in BAR_FIELDS.items() if header_key(name) in words), "")


def is_date_name(name: str) -> bool:
    """'Date', and also 'Exchange Date', 'datadate', 'Date.1' and 'DlyCalDt'."""
    key = header_key(name).rstrip("0123456789")
    return key in DATE or bool(
        re.search(r"^date|dates?$", key) or re.search(r"[a-z](Dt|_dt)$", name)
    )


def without_date_word(name: str) -> str:
    return re.sub(r"dates?|time", "", fold(name))
