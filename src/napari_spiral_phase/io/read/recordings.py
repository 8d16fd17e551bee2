"""Public recordings, fetched from the commits at which their authors published them."""

from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

SERVER = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 15


@dataclass(frozen=True)
class PublicRecording:
    """Where a recording is, whose it is, and what is known of its optics in micrometres."""

    name: str
    credit: str
    #: owner/repository/commit/folder
    location: str
    #: The SHA-256 of each frame's file.
    files: dict[str, str]
    wavelength: float
    pixel_size: float | None = None

    def fetch(self) -> list[Path]:
        """Return the checked files, downloading those that are not in the cache."""
        import pooch  # slow to load, and the simulated samples do not need it

        store = pooch.create(
            path=pooch.os_cache("napari-spiral-phase") / self.name,
            base_url=f"{SERVER}/{quote(self.location)}/",
            registry=self.files,
        )
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        try:
            return [Path(store.fetch(name, downloader=downloader)) for name in self.files]
        except OSError:
            problem = "could not be downloaded; check the internet connection and try again"
        except ValueError:
            problem = "did not match its checksum and was discarded; try again later"
        raise ValueError(f"The recording {self.name} {problem}.")


FRESNEL_LENS = PublicRecording(
    name="fresnel-lens-4",
    credit="Ana Doblas, Carlos Trujillo and Raul Castaneda, in pyDHM (MIT licence)",
    location=(
        "catrujilla/pyDHM/e8cbb1e1ce5007c0f2b65d9b7ce2a4962915f8cc/"
        "data/phase-shifting samples/cut_samples"
    ),
    files={
        "I0_Fresnel_Lens.bmp": "e68cf0d4bb3b24b4528b4b050e0c144af6094608b307fec775952668c06f677b",
        "I1_Fresnel_Lens.bmp": "2c3a799b50cba14761da923428d6363a24e19ab4dfe99334824b22918215582e",
        "I2_Fresnel_Lens.bmp": "96cff1e2f5f872fa9599d92d6a70cd0340ac3ad37a72227fa572e7e82f2912fd",
        "I3_Fresnel_Lens.bmp": "d0db25effd5c91672a15ce140fa92569aeaa855f1c9a80c08e7d40f2978c10e4",
    },
    wavelength=0.6328,
    pixel_size=6.9,
)
MIRROR = PublicRecording(
    name="mirror-12",
    credit="Vladimir Galogaza, in M. L. Peck's zernike package (MIT licence)",
    location="mlpeck/zernike/7d644644c176eaf160f6599f10e5e575403d5820/inst/psidata",
    files={
        "Image5.jpg": "1e3a195be8579632f06129cb2038a4c2bc7e46c49449c05a19a4d4a84e318bc2",
        "Image6.jpg": "6806d75a095603e70ad08bfbf3beed7e155c10823dd3efcaf22a5dcd3509b944",
        "Image7.jpg": "c6cd93026cbea16f3fc3a92b96fd0b88235c7f8fec6f0aff5e3e12727b1fbd43",
        "Image8.jpg": "62d418dda1032d495af94cffd958f2e1c4ab06f602a47b30e724f0c3aba1a625",
        "Image9.jpg": "a02f36e2109792c9327d90b05fbc3caa731d4403f8c21636014df1577f1667ef",
        "Image10.jpg": "8686eb029768e93cdb2c7e487be3384fae3c72743373cd9bb5e7b5c86af3c107",
        "Image11.jpg": "8f098ae62750ac0c363cc06e1c1fac0fdf2c8de1f8895062a0dc18a06a1b1f91",
        "Image12.jpg": "fbc310ca297a5f7f5f02083e23dbff3212d491a2d8e35e9f80a8712ff0c09c2d",
        "Image13.jpg": "58df829c35010cd6b993b9112836fa7d20e63a05455ce372002ee992ce5d42e3",
        "Image14.jpg": "ff2a61e029a261a267b5cef7b2ab932b162395a7cdb985ad9f0e24de8c28f2f7",
        "Image15.jpg": "831b966f2112fec143e56e5e3c561bb811edb20eea37d2f5f71cc1001fb2721f",
        "Image16.jpg": "21ab87cf3287e8fe1deaaa1689c9aeb28f08c4c71c162d88282714f8cc6b25d5",
    },
    wavelength=0.654,
)
