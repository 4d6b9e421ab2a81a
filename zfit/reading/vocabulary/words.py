"""The words of ``words.toml`` in every language, and the one spelling in which they are sought."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_LANGUAGES = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))
_LOOK_ALIKES = str.maketrans("авекмнорстух", "abekmhopctyx")
# Chinese is written without spaces, so a word of it may start anywhere.
_CHINESE = re.compile("[\u3400-\u9fff]")


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """In lower case, without accents, and with Latin letters for the Cyrillic that look alike."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.replace("º", "°")).casefold()
    return "".join(x for x in letters if not unicodedata.combining(x)).translate(_LOOK_ALIKES)


def words_of(text: str) -> list[str]:
    """Folded, and without punctuation. A + is the word "plus"."""
    return re.findall(r"[^\W_]+", fold(text).replace("+", " plus "))


@cache
def spellings(section: str) -> dict[str, list[str]]:
    """For each entry of a section, its spellings in all the languages."""
    merged: dict[str, list[str]] = {}
    for language in _LANGUAGES.values():
        for name, text in language.get(section, {}).items():
            merged.setdefault(name, []).extend(map(str.strip, text.split(",")))
    return merged


@cache
def label_pattern(*labels: str) -> re.Pattern[str]:
    """Finds any word of these labels in a text whose ``words_of`` are joined by spaces."""
    choices = []
    for label in labels:
        for spelling in spellings("labels")[label]:
            phrase = re.escape(" ".join(words_of(spelling)))
            ending = r"\w*" if spelling.endswith("*") else r"\b"
            choices.append(phrase if _CHINESE.search(phrase) else rf"\b{phrase}{ending}")
    return re.compile("|".join(sorted(choices, key=len, reverse=True)))


def says(text: str, *labels: str) -> bool:
    """Whether a text holds a word of one of these labels."""
    return bool(label_pattern(*labels).search(" ".join(words_of(text[:300]))))


def is_only(text: str, *labels: str) -> bool:
    """Whether a text is such a word, and no more."""
    return bool(label_pattern(*labels).fullmatch(" ".join(words_of(text[:300]))))


def without(words: list[str], *labels: str) -> list[str]:
    """The words, less those of these labels."""
    return label_pattern(*labels).sub(" ", " ".join(words)).split()
