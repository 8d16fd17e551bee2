"""Reading does not depend on the locale, on links or on threads, and leaves them as they were."""

import json
import sys
import unicodedata
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image

from napari_spiral_phase import read_stack
from napari_spiral_phase.support.quiet import without_warnings

FRAMES = np.random.default_rng(0).integers(1, 255, (4, 20, 24), "u1")


@pytest.mark.parametrize(
    ("encoding", "form", "channels"),
    [
        ("utf-8", "NFC", "zéro quart[1] moitié dernière"),
        ("utf-8", "NFD", "zéro quart moitié dernière"),
        ("cp1252", "NFC", "zéro quart moitié dernière"),
        ("cp932", "NFC", "零 表 半 後"),
    ],
)
def test_channels_keep_their_order_in_any_encoding(tmp_path, encoding, form, channels):
    for name, frame in zip(unicodedata.normalize(form, channels).split(), FRAMES, strict=True):
        tifffile.imwrite(tmp_path / f"img_000000000_{name}_000.tif", frame)
    assert "order of their names" in " ".join(read_stack(tmp_path).notes)
    text = json.dumps({"Summary": {"ChNames": channels.split()}}, ensure_ascii=False)
    (tmp_path / "metadata.txt").write_text(text, encoding)
    assert np.array_equal(read_stack(tmp_path).frames, FRAMES)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows goes by the text")
def test_the_parent_of_a_link_is_that_of_its_target(tmp_path):
    (tmp_path / "far" / "inner").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "far" / "inner")
    np.save(tmp_path / "far" / "run.npy", FRAMES)
    np.save(tmp_path / "run.npy", FRAMES[::-1])
    (tmp_path / "far" / "alias.npy").symlink_to("run.npy")
    stack = read_stack(tmp_path / "link" / ".." / "alias.npy")
    assert np.array_equal(stack.frames, FRAMES)
    assert stack.name == "alias"
    with pytest.raises(ValueError, match="does not exist"):
        read_stack(tmp_path / "absent" / ".." / "run.npy")


@pytest.mark.parametrize("kind", ["fits", "compressed fits", "jpeg", "series"])
def test_threads_leave_the_warning_filters_alone(tmp_path, kind):
    if kind == "jpeg":
        for number, frame in enumerate(FRAMES):
            cut_short = b"Exif\0\0II*\0\x08\0\0\0\x05\0\x12\x01"
            Image.fromarray(frame).save(tmp_path / f"{number}.jpg", exif=cut_short)
    elif kind == "series":
        tifffile.imwrite(tmp_path / "run.tif", np.stack([FRAMES] * 5), photometric="minisblack")
    else:
        unit = fits.ImageHDU if kind == "fits" else fits.CompImageHDU
        fits.HDUList([fits.PrimaryHDU(), unit(FRAMES)]).writeto(tmp_path / "run.fits")
    read_stack(tmp_path)
    before = list(warnings.filters)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(read_stack, [tmp_path] * 64))
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == before


def test_only_the_reading_thread_is_silenced():
    with ThreadPoolExecutor(1) as pool, without_warnings():
        warnings.warn("ignored", stacklevel=1)
        assert isinstance(pool.submit(warnings.warn, "heard").exception(), UserWarning)
