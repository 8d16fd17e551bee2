"""Zernike terms in Noll's order, each of unit RMS. x runs along the columns, y against the rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import isqrt

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy import special

from ...core.messages import message
from ...options.measuring import check_terms
from ...support.arrays import ROUNDING, TAU, Array, Image, Mask, Vector
from ..background.polynomials import image_of, normal_equations
from .pupil import Pupil, smallest_circle

USUAL_TERMS = 37
#: With some mix of the terms this many times less certain than on a whole pupil, they are mixed up.
_MIXED_UP = 10
#: A smaller hole than this share of the radius changes no term by over 2%.
_LEAST_OBSCURATION = 0.1
#: Noll's numbers of the cosine and the sine term, and their crests in one turn.
_PAIRS = {"astigmatism": (6, 5, 2), "coma": (8, 7, 1), "trefoil": (10, 9, 3)}
_FAMILIES = ["spherical", "coma", "astigmatism", "trefoil", "tetrafoil", "pentafoil", "hexafoil"]
_RANKS = "", "secondary ", "tertiary ", "quaternary "


@dataclass(frozen=True, eq=False)
class ZernikeFit:
    """A surface as a sum of Zernike terms.

    Attributes
    ----------
    coefficients, names
        Piston first, so Noll's term j is at j - 1. Each is that term's RMS, in the surface's unit.
    pupil
        Its row, column and radius, in pixels.
    residual
        The surface less all the terms; NaN where there is no data.
    warnings
        Those of the fit, and then the surface's.
    obscuration
        The radius of a central hole over the pupil's; 0 if there is none.
    """

    coefficients: Vector
    names: tuple[str, ...]
    pupil: Pupil
    residual: Image
    warnings: tuple[str, ...]
    obscuration: float = 0.0

    @property
    def annular_coefficients(self) -> Vector | None:
        """Those of the terms that are orthonormal on the ring; None if there is no hole."""
        if not self.obscuration:
            return None
        annular: Vector = _to_annular(len(self.coefficients), self.obscuration) @ self.coefficients
        return annular

    @property
    def aberrations(self) -> dict[str, tuple[float, float]]:
        """The RMS size of astigmatism, coma and trefoil, and the angle of a crest in radians.

        The angle runs anticlockwise from x, and is the least of those that are alike.
        """
        found = {}
        for name, (cosine, sine, folds) in _PAIRS.items():
            if max(cosine, sine) <= len(self.coefficients):
                pair = complex(self.coefficients[cosine - 1], self.coefficients[sine - 1])
                found[name] = abs(pair), float(np.angle(pair) % TAU / folds)
        return found

    def __repr__(self) -> str:
        annular = self.annular_coefficients
        lines = []
        for index, (name, value) in enumerate(zip(self.names, self.coefficients, strict=True)):
            beside = "" if annular is None else f"   annular {annular[index]:10.4g}"
            lines.append(f"{index + 1:3} {name:26} {value:10.4g}{beside}")
        lines += aberration_lines(self.aberrations)
        return "\n".join([*lines, *(f"Warning: {each}" for each in self.warnings)])


def aberration_lines(aberrations: Mapping[str, Sequence[float]], unit: str = "") -> list[str]:
    """Return a line such as `Coma: 12.3 nm at 45°` for each size and angle."""
    return [
        f"{name.capitalize()}: {f'{size:.3g} {unit}'.strip()} at {np.degrees(angle):.0f}°"
        for name, (size, angle) in aberrations.items()
    ]


def fit_terms(
    values: Array,
    pupil: Pupil | None,
    count: int,
    warnings: Sequence[str] = (),
    aspect: float = 1.0,
) -> ZernikeFit:
    """Return the fit of so many terms to a checked image.

    The image is (rows, columns), and the pupil is in pixels.
    """
    check_terms([count])
    known = ~np.isnan(values) if pupil is None else ~np.isnan(values) & pupil.mask(values.shape)
    if (pixels := np.count_nonzero(known)) < count:
        raise ValueError(
            f"The pupil holds {pixels} valid pixels, which cannot fix {count} terms; check it."
        )
    pupil = pupil or smallest_circle(known, aspect)
    basis = _basis(values.shape, pupil, count)
    matrix, right = normal_equations(values, known, *basis)
    coefficients = np.linalg.lstsq(matrix, right, rcond=1e-12)[0]
    area = np.pi * pupil.radii[0] * pupil.radii[1]
    is_mixed = np.linalg.eigvalsh(matrix)[0] * _MIXED_UP**2 < pixels
    said = [message("terms-mixed", share=min(pixels / area, 1), count=count)] if is_mixed else []
    residual = (values - image_of(coefficients, *basis)).astype(np.float32)
    residual[~known] = np.nan
    names = tuple(name_of(j) for j in range(1, count + 1))
    return ZernikeFit(
        coefficients, names, pupil, residual, (*said, *warnings), _obscuration(known, pupil)
    )


def share_of_terms(values: Array, pupil: Pupil, chosen: Mask) -> Vector:
    """Return the part of a surface that the chosen terms make up, as circle terms.

    The terms are first made orthogonal, in Noll's order, on the pixels that have data. Taking that
    part off then leaves the least RMS, whatever holes the pupil has.
    """
    count = int(np.flatnonzero(chosen).max(initial=0)) + 1
    known = ~np.isnan(values) & pupil.mask(values.shape)
    matrix, right = normal_equations(values, known, *_basis(values.shape, pupil, count))
    lower = np.linalg.cholesky(matrix + ROUNDING**2 * matrix.trace() * np.eye(count))
    orthogonal = np.linalg.solve(lower, right) * chosen[:count]
    return np.pad(np.linalg.solve(lower.T, orthogonal), (0, len(chosen) - count))


def sum_of_terms(coefficients: Vector, pupil: Pupil, shape: tuple[int, ...]) -> Array:
    """Return the image of the first few terms.

    The coefficients are in Noll's order, and the pupil is in pixels.
    """
    return image_of(coefficients, *_basis(shape, pupil, len(coefficients)))


def turned_back(terms: Mapping[int, float], angle: float) -> dict[int, float]:
    """Return terms, by Noll's numbers, of a surface that is turned clockwise by an angle."""
    turned: dict[int, float] = defaultdict(float)
    for j, size in terms.items():
        n, m = _orders(j)
        turned[j] += size * np.cos(m * angle)
        if m and angle:
            partner = next(k for k in (j - 1, j + 1) if _orders(k) == (n, -m))
            turned[partner] -= size * np.sin(m * angle)
    return dict(turned)


def name_of(j: int) -> str:
    """Return the usual name of Noll's term j."""
    n, m = _orders(j)
    rank = (n - abs(m)) // 2 - (2, 1, 0)[min(abs(m), 2)]
    if rank < 0:
        return ("piston", "tilt x", "tilt y", "defocus")[j - 1]
    if abs(m) >= len(_FAMILIES) or rank >= len(_RANKS):
        return f"n={n}, m={m}"
    sides = {0: ("", ""), 1: (" x", " y")}.get(abs(m), (" 0°", f" {90 / max(abs(m), 1):g}°"))
    return _RANKS[rank] + _FAMILIES[abs(m)] + sides[m < 0]


def _orders(j: int) -> tuple[int, int]:
    """Return the radial and the azimuthal order; a negative one is a sine."""
    n = (isqrt(8 * j - 7) - 1) // 2
    place = j - n * (n + 1) // 2
    m = place - (place + n) % 2
    return n, -m if j % 2 else m


def _basis(shape: tuple[int, ...], pupil: Pupil, count: int) -> tuple[Array, Array, Array]:
    terms = _as_products(count)
    down, across = (np.clip(axis, -1, 1) for axis in pupil.axes(shape))
    return legvander(-down, terms.shape[1] - 1), legvander(across, terms.shape[1] - 1), terms


@cache
def _as_products(count: int) -> Array:
    """Return each term as a mix of products of Legendre polynomials in y and x."""
    nodes = leggauss(_orders(count)[0] + 1)[0]
    inverse = np.linalg.inv(legvander(nodes, len(nodes) - 1))
    products: Array = inverse @ _terms_at(nodes + 1j * nodes[:, None], count) @ inverse.T
    return products


def _terms_at(place: Array, count: int) -> Array:
    """Return the first few terms at some places x + iy."""
    terms = []
    for n, m in map(_orders, range(1, count + 1)):
        radial = special.eval_jacobi((n - abs(m)) // 2, 0, abs(m), 2 * np.abs(place) ** 2 - 1)
        around = place ** abs(m) * np.sqrt((n + 1) * (2 if m else 1))
        terms.append(radial * (around.imag if m < 0 else around.real))
    return np.array(terms)


def _to_annular(count: int, obscuration: float) -> Array:
    """Return the matrix from circle terms to annular ones: Gram-Schmidt on the ring."""
    order = _orders(count)[0]
    nodes, weights = leggauss(order + 1)
    radii = np.sqrt(obscuration**2 + (1 - obscuration**2) * (nodes + 1) / 2)
    turns = np.exp(1j * TAU * np.arange(2 * order + 1) / (2 * order + 1))
    terms = _terms_at(np.outer(turns, radii), count) * np.sqrt(weights / (2 * len(turns)))
    upper = np.linalg.qr(terms.reshape(count, -1).T).R
    positive: Array = upper * np.sign(upper.diagonal())[:, None]
    return positive


def _obscuration(known: Mask, pupil: Pupil) -> float:
    """Return the radius of the empty circle in the pupil's middle, if that is worth the name."""
    step = max(int(pupil.radius) // 250, 1)
    down, across = (axis[::step] for axis in pupil.axes(known.shape))
    radii = np.hypot(down[:, None], across)
    hole = float(radii.min(where=known[::step, ::step], initial=1))
    # A pupil that is cut off on one side lacks its middle too, but is no ring.
    beside = known[::step, ::step][(radii > hole) & (radii < (1 + 3 * hole) / 4)]
    is_ring = beside.size > 0 and beside.mean() > 0.6
    return hole if is_ring and hole > max(_LEAST_OBSCURATION, 1 / pupil.radius) else 0.0
