"""Bytes from a path, an open file or standard input; and text from bytes."""

import codecs
import contextlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from volcast.common.errors import InputError
from volcast.data.reading.vocabulary import is_known

Readable = str | os.PathLike[str] | IO[bytes] | IO[str]

MOST_BYTES = 2 * 2**30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "cp1253",
    "cp932",
    "gb18030",
    "cp950",
    "cp949",
    "euc_jp",
    "koi8_r",
    "mac_roman",
    "cp850",
)
# The Hangul syllables of everyday words, loanwords and company names.
_USUAL_HANGUL = frozenset(
    "가각간감강개거건게격결경계고공과관광교구국권그극금급기길나남내넥넷네노농뉴니닉다단달"
    "닥담당대더덕데도독동두드들디라락래랜량러런레렉력로록론롯료루류룹률르리린림마만말매맥"
    "머메명모목무문물미민바박반발방배백버번베벤변별보복본부북분브블비빈빙사산삼상생샘서석"
    "선설성세센셀소손솔송쇼수순슈스슨시식신실심쌍씨아안알암액앤약양어업에엑엔엘엠여역연영"
    "예오온올와외요용우운움울웅원월웨위유육융으은을음의이익인일임입자작장재저적전점정제젠"
    "조종주중즈증지진차채천철청체총최추축출치카칼캐컴케코콘콜쿠퀀크큐키타탈태택터테텍텔토"
    "톤통투튜트특티틸파판팜퍼펀페평포표품풍퓨프플피필하학한함합항해행헬현협형호홀홈화환황"
    "회효휴흥희히"
)


def read_source(source: Readable) -> bytes | str:
    """'-' is standard input."""
    try:
        if isinstance(source, str | os.PathLike) and source not in ("-", Path("-")):
            path = Path(source).expanduser()
            check_size(path.stat().st_size)
            with path.open("rb") as file:
                return read_source(file)
        stream: Any = sys.stdin.buffer if isinstance(source, str | os.PathLike) else source
        if not hasattr(stream, "read"):
            raise InputError(f"expected a path or an open file, not {type(source).__name__}")
        parts, size = [], 0
        while part := stream.read(2**26):
            parts.append(part)
            check_size(size := size + len(part))
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read {source}: {getattr(error, 'strerror', error)}") from None
    if not parts:
        raise InputError("the file is empty")
    return parts[0] if len(parts) == 1 else parts[0][:0].join(parts)  # type: ignore[no-any-return]


def check_size(size: int, what: str = "the file") -> None:
    if size > MOST_BYTES:
        raise InputError(f"{what} is larger than the limit of {MOST_BYTES // 2**30} GB")


@contextlib.contextmanager
def parsing(what: str) -> Iterator[None]:
    """Libraries meet damage with errors of any type, and Rust's panics are not even Exceptions."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"the {what} is damaged or cut short: {cause}") from None


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    chosen = encoding or next(
        (name for mark, name in _MARKS.items() if content.startswith(mark)), None
    )
    head = content[:4096]
    if chosen is None and head.count(0) > len(head) // 4:
        chosen = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(chosen or "utf-8")
    except (UnicodeError, LookupError) as error:
        if chosen:
            raise InputError(f"cannot decode the file as {chosen}: {error}") from None
        lenient = content.decode(errors="replace")
        if (
            4 * (damaged := lenient.count("\ufffd")) < len(re.findall(r"[^\x00-\x7f]", lenient))
            and damaged < 10
        ):
            notes.append(f"bytes that are not UTF-8 are replaced: {damaged}")
            return lenient
        chosen = _guess_code_page(content)
        notes.append(f"the file is not UTF-8, and is read as {chosen}; encoding overrides that")
        text = content.decode(chosen, errors="replace")
    if re.search(r"[\x00-\x08]", text[:4096]):
        raise InputError(
            "the file is not text, a workbook, Parquet, Feather or Stata; export it as CSV"
        )
    return text


def _guess_code_page(content: bytes) -> str:
    """The one in which the headers are known words, or else charset-normalizer's choice."""
    from charset_normalizer import from_bytes

    def known_words(page: str) -> int:
        try:
            text = content.decode(page)[:4096]
        except UnicodeError:
            return -1
        return sum(
            is_known(cell) and cell.strip().replace(" ", "").isalpha() and not cell.isascii()
            for cell in re.split(r'[,;\t|"\r\n]', text)
        )

    scores = {page: known_words(page) for page in _CODE_PAGES}
    best = max(scores, key=lambda page: scores[page])
    if scores[best] > 0:
        return best
    foreign = b"\n".join(
        [line for line in content[: 2**20].splitlines() if not line.isascii()][:200]
    )
    if scores["cp1252"] == 0 and not re.search(
        rb"[\x80-\xff]{3}|[\x81-\x9f][\x40-\xff][\x81-\x9f]", foreign
    ):
        return "cp1252"  # lone accents and currency signs: too little for statistics to go on
    match = from_bytes(foreign, cp_isolation=[page for page in scores if scores[page] >= 0]).best()
    if match is None:
        raise InputError("cannot tell the file's encoding; give it as encoding (--encoding)")
    return _chinese_or(match.encoding, foreign)


def _chinese_or(page: str, content: bytes) -> str:
    """GBK's commonest characters are valid Korean too, but come out as Hanja or odd syllables."""
    if page not in ("cp949", "gb18030"):
        return page
    try:
        content.decode("gb18030")
        text = content.decode("cp949")
    except UnicodeError:
        return page
    letters = {c for c in text if c.isalpha() and not c.isascii()}
    hangul = {c for c in letters if "가" <= c <= "힣"}
    # A third of Chinese comes out as Hanja, and it has no spaces between its words.
    telling = len(letters) >= 15 or re.search("[가-힣] [가-힣]", text)
    korean = hangul if telling else letters & _USUAL_HANGUL
    return "cp949" if len(korean) > 0.85 * len(letters) else "gb18030"
