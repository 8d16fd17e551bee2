"""Matrices of numbers as text."""

import numpy as np
import pytest
from PIL import Image
from scenes import scene

from napari_spiral_phase import read_stack

FRAMES = scene("closed", shape=(48, 56)).frames
VALUES = FRAMES[0] * 12.25 - 100


def lines(separator=",", write=str, values=VALUES):
    return [separator.join(map(write, row.tolist())) for row in values]


def with_commas(value):
    return str(value).replace(".", ",")


def indexed(corner, heading=str):
    header = corner + ",".join(map(heading, range(56)))
    return [header, *(f"{k},{line}" for k, line in enumerate(lines()))]


FORMS = {
    "commas": lines(),
    "commas and spaces": lines(", "),
    "tabs and exponents": lines("\t", "{:.6e}".format),
    "aligned": lines(" ", "{:10.2f}".format),
    "semicolons and decimal commas": lines(";", with_commas),
    "spaces and decimal commas": lines(" ", with_commas),
    "quoted decimal commas": lines(",", lambda value: f'"{with_commas(value)}"'),
    "grouped": lines("\t", "{:,.2f}".format),
    "three decimals": lines(";", lambda value: with_commas(f"{value:.3f}")),
    "trailing separators": [f"{line};" for line in lines(";")],
    "titles": ["sep=,", "Pixel (µm),3.45" + "," * 54, "", *lines(), "", "End of data"],
    "comments": ["# 1 2 3 4 5 6 7 8 9", *lines(" ")],
    "pandas": indexed(","),
    "R": indexed("", '"V{}"'.format),
    "header with no corner": indexed(""),
    "coordinates": indexed("y\\x,", lambda k: f"{k * 3.45:.1f}"),
    "numbered columns": [",".join(map(str, range(1, 57))), *lines()],
}


def write(path, rows, encoding="utf-8", end="\n"):
    path.write_bytes(end.join(rows).encode(encoding))
    return path


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r\r\n")],
)
def test_every_form_gives_the_matrix(tmp_path, form, encoding, end):
    path = write(tmp_path / "a.csv", FORMS[form], encoding, end)
    assert np.array_equal(read_stack(path).frames, [VALUES])


def test_thousands_are_told_from_decimals(tmp_path):
    counts = FRAMES[0].astype(int) * 20
    rows = lines(";", lambda value: f"{value:,}".replace(",", "."), counts)
    stack = read_stack(write(tmp_path / "a.csv", rows))
    assert np.array_equal(stack.frames, [counts])
    assert "thousands" in stack.notes[0]


def test_empty_cells_are_nan_and_blank_lines_part_frames(tmp_path):
    frames = FRAMES.astype(float)
    frames[1, 5, [0, 7, 55]] = np.nan
    rows = [row.replace("nan", "") for frame in frames for row in [*lines(values=frame), ""]]
    assert np.array_equal(read_stack(write(tmp_path / "a.txt", rows)).frames, frames, True)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*lines()[:9], lines()[9][:200], *lines()[10:]], "cells in line 10"),
        ([*lines(), "12,1"], "cut short in line 49"),
        ([*lines(), "Frame 2", *lines()], "words in line 49"),
        (["x,y,value", *["1,2,3"] * 99], "no matrix"),
    ],
)
def test_what_is_no_matrix_is_refused(tmp_path, rows, words):
    with pytest.raises(ValueError, match=words):
        read_stack(write(tmp_path / "a.csv", rows))


def test_a_folder_of_matrices_is_a_stack_unless_it_has_pictures(tmp_path):
    for k, frame in enumerate(FRAMES):
        write(tmp_path / f"f{k}.csv", lines(values=frame // 2))
    assert np.array_equal(read_stack(tmp_path).frames, FRAMES // 2)
    for k, frame in enumerate(FRAMES):
        Image.fromarray(frame).save(tmp_path / f"f{k}.png")
    for source in (tmp_path, list(tmp_path.iterdir())):
        assert np.array_equal(read_stack(source).frames, FRAMES)
    assert np.array_equal(read_stack(tmp_path, select="f0.csv .. f3.csv").frames, FRAMES // 2)
