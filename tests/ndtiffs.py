"""Write NDTiff datasets with the makers' own library."""

import warnings

from ndstorage import NDTiffDataset


def write(folder, images, summary=None, metadata=None):
    folder.mkdir(parents=True, exist_ok=True)
    dataset = NDTiffDataset(str(folder), summary_metadata=summary or {}, writable=True)
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):  # it drops open files
        for coordinates, image in images:
            dataset.put_image(coordinates, image, metadata or {})
        dataset.finish()
        dataset.close()
    return folder
