"""From the bytes of a text file, however it was saved, to UTF-8 with plain line ends."""

import codecs
import re

import charset_normalizer
import pyarrow as pa

from networks.formats.files.sources import File
from networks.formats.log import ImportLog, quoted, refusal

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "cp950"]
_SAMPLE_BYTES = 2**16
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\xff ]{0,60}")
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19]")
_BINARY_SHARE = 0.05
_CODE_FENCE = re.compile(rb"^```\w*[ \t]*$", re.MULTILINE)


def as_utf8(file: File, log: ImportLog) -> bytes | None:
    """None for a file that is not text."""
    content = file.content
    if encoding := _wide_encoding(content):
        content = _decoded(file, encoding).encode()
    sample = content[:_SAMPLE_BYTES]
    if len(_CONTROL_BYTES.findall(sample)) > _BINARY_SHARE * len(sample):
        return None
    content = content.removeprefix(codecs.BOM_UTF8)
    if not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            file, encoding = File(file.name, content), log.options.encoding
            content = (_decoded(file, encoding) if encoding else _lenient(content, _guess(file, log))).encode()
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if content.startswith(b"```"):
        content = _CODE_FENCE.sub(b"", content)
    return content.rstrip(b"\x1a")  # the end mark of DOS programs


def decoded_columns(
    name: str, columns: list[pa.ChunkedArray], stated: str | None, log: ImportLog
) -> list[pa.ChunkedArray]:
    """Bytes as text: UTF-8 where they are that, else in the option's code page, the stated one, or a guess."""
    texts, foreign = list(columns), {}
    for at, cells in enumerate(columns):
        try:
            texts[at] = cells.cast(pa.string())
        except pa.ArrowInvalid:
            foreign[at] = cells.to_pylist()
    if foreign:
        lines = File(name, b"\n".join(map(b"\t".join, zip(*foreign.values(), strict=True))).partition(b"\n")[2])
        encoding = log.options.encoding or stated or ("cp1252" if lines.content.isascii() else _guess(lines, log))
        for at, cells in foreign.items():
            texts[at] = pa.chunked_array([[_lenient(cell, encoding) for cell in cells]], pa.string())
    return texts


def line_at(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) * 0.8 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) * 0.8 and 0 not in odd:
        return "utf-16-be"
    return None


def _decoded(file: File, encoding: str) -> str:
    try:
        return file.content.decode(encoding)
    except UnicodeError as error:
        before = file.content[: getattr(error, "start", 0)]
        message = f"this is not valid {encoding} text; save the file as UTF-8, or set the option `encoding`"
        raise refusal(message, file.name, line_at(before, len(before))) from None


def _guess(file: File, log: ImportLog) -> str:
    """A code page cannot be told for certain. It changes only names and ids, so it is guessed, and the guess shown."""
    first = len(file.content) - len(file.content.lstrip(bytes(range(128))))
    words = _FOREIGN_WORD.findall(file.content[max(first - 30, 0) : first + _SAMPLE_BYTES])
    encoding = _likeliest_code_page(b" ".join(words))
    log.warn(
        f"{file.name} is not UTF-8. It was read as {encoding}, which gives {quoted(_lenient(words[0], encoding))} on "
        f"line {line_at(file.content, first)}. If that is wrong, set the option `encoding`."
    )
    return encoding


def _likeliest_code_page(words: bytes) -> str:
    as_unicode = words.decode(errors="replace")
    broken = as_unicode.count("\ufffd")
    if sum(not letter.isascii() for letter in as_unicode) >= 3 * broken:
        return "utf-8"  # with stray bytes pasted in
    # Western text has an accent here and there; other scripts have whole words of high bytes.
    in_long_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", words)))
    if 3 * in_long_runs < sum(byte > 127 for byte in words):
        return "cp1252"
    best = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _lenient(content: bytes, encoding: str) -> str:
    """Bytes that the encoding lacks are read as Latin-1, so that different ids stay different."""
    try:
        text = content.decode(encoding, "surrogateescape")
    except UnicodeError:
        text = content.decode("latin-1")
    return text.translate({0xDC00 + byte: byte for byte in range(128, 256)})
