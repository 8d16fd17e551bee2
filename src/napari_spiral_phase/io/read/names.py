"""Order and group frames by the numbers in their names."""

import re
from collections import defaultdict
from collections.abc import Sequence

_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)")
_PI = re.compile(r"(\d+(?:[.,]\d+)?)?(?<![a-z])pi(?:_?(\d+))?(?![a-z])")
_SUFFIX = re.compile(r"\.[A-Za-z][A-Za-z0-9]{0,3}$")


def in_order(names: Sequence[str]) -> list[str]:
    """Sort by the numbers' values, in any letter case: 9 before 10, 0.25 before 0.5."""
    parts = {name: _NUMBER.split(text) for name, text in _in_decimals(names).items()}
    # A hyphen in front of every name's number is a separator; in front of some, a minus sign.
    unsigned = {
        place
        for split in parts.values()
        for place in range(1, len(split), 2)
        if not split[place - 1].endswith("-")
    }

    def key(name: str) -> tuple[list[str | float], str]:
        split = parts[name]
        values: list[str | float] = [text.strip(" _-+()") for text in split]
        for place in range(1, len(split), 2):
            sign = -1 if place in unsigned and split[place - 1].endswith("-") else 1
            values[place] = sign * _value(split[place])
        return values, name

    return sorted(names, key=key)


def numbered_series(names: Sequence[str]) -> dict[str, list[str]]:
    """Return the runs of two or more names that differ only in numbers, ordered and titled."""
    families: dict[str, list[str]] = defaultdict(list)
    texts = _in_decimals(names)
    for name in in_order(names):
        families["".join(filter(str.isalpha, texts[name]))].append(name)
    runs = [run for family in families.values() for run in _split(family) if len(run) > 1]
    return {f"{run[0]} .. {run[-1]}": run for run in runs}


def letters(name: str) -> str:
    """Return what the names of one series have in common."""
    return "".join(filter(str.isalpha, stem(name).casefold()))


def stem(name: str) -> str:
    """Return a name without its extension; the end of `p0.25` is none."""
    return _SUFFIX.sub("", name)


def without_ome_zarr(name: str) -> str:
    """Return `run` for `run.ome.zarr`, `run.zarr` or `run.ome`."""
    return name.removesuffix(".zarr").removesuffix(".ome")


def _in_decimals(names: Sequence[str]) -> dict[str, str]:
    """Return each name's stem in lower case, with `0p25` and `3pi2` as plain decimals."""
    texts = {name: stem(name).casefold() for name in names}
    # Only where they cannot be plain labels, as in t1p1, t1p2 or pi1, pi2.
    if any(re.search(r"(?<![\d.])0p\d", text) for text in texts.values()):
        texts = {name: re.sub(r"(?<=\d)p(?=\d)", ".", text) for name, text in texts.items()}
    fractions = [found for text in texts.values() for found in _PI.finditer(text)]
    if any(found[1] or not found[2] for found in fractions):
        texts = {name: _PI.sub(_turns, text) for name, text in texts.items()}
    return texts


def _turns(fraction: re.Match[str]) -> str:
    return f"{_value(fraction[1] or '1') / (int(fraction[2] or 1) or 1):f}"


def _value(number: str) -> float:
    # Whole numbers stay exact: a time stamp has more digits than a float.
    return int(number) if number.isdecimal() else float(number.replace(",", "."))


def _split(family: list[str]) -> list[list[str]]:
    """Part the same frames saved in two formats, and runs such as a1_0, a1_1, a2_0, a2_1."""
    groups: dict[str, list[str]] = defaultdict(list)
    if len({stem(name) for name in family}) < len(family):
        for name in family:
            groups[name.removeprefix(stem(name))].append(name)
        return [run for group in groups.values() for run in _split(group)]
    numbers = {name: _NUMBER.findall(stem(name)) for name in family}
    for place in range(1, max(map(len, numbers.values()))):
        groups.clear()
        for name in family:
            groups[" ".join(numbers[name][:place])].append(name)
        tails = [{tuple(numbers[name][place:]) for name in group} for group in groups.values()]
        if len(groups) > 1 and len(set.intersection(*tails)) > 1:
            return list(groups.values())
    return [family]
