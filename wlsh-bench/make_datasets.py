#!/usr/bin/env python3
"""Make the real benchmark sets, as .npy files, from Debian packages.

    pip install numpy opencv-python-headless
    make_datasets.py OUT_DIR [fashion] [sift]

fashion  60,000 x 784 uint8: Fashion-MNIST (Zalando Research, MIT licence)
sift     1,000,000 x 128 uint8: SIFT descriptors of the photographs in Debian's wallpaper packages

Each set is NAME-base.npy and NAME-queries.npy (1,000 rows that are not in the base).
Needs `apt-get update` to have run. sift takes about three minutes.
"""

import gzip
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

QUERIES = 1000
MAX_PIXELS = 9e6
PHOTO_PACKAGES = [
    "lomiri-wallpapers-16.04",
    "lomiri-wallpapers-20.04",
    "mate-backgrounds",
    "plasma-workspace-wallpapers",
    "ukui-wallpapers",
]
SMALLER_COPIES = {"Elephants.jpg", "Elephants_3840x2160.jpg"}


def unpack(package: str, out: Path) -> Path:
    folder = out / "packages" / package
    if not (folder / "files").exists():
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["apt-get", "-qq", "download", package], cwd=folder, check=True)
        subprocess.run(["dpkg-deb", "-x", next(folder.glob("*.deb")), folder / "files"], check=True)
    return folder / "files"


def photographs(out: Path) -> Iterator[np.ndarray]:
    for package in PHOTO_PACKAGES:
        for path in sorted(unpack(package, out).rglob("*.jpg")):
            if path.is_symlink() or path.stat().st_size < 300_000 or path.name in SMALLER_COPIES:
                continue
            image = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
            if image is None:
                sys.exit(f"cannot read the photograph {path}")
            scale = min(1.0, (MAX_PIXELS / image.size) ** 0.5)
            yield cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


def descriptors(detector: cv2.Feature2D, size: int, out: Path) -> tuple[np.ndarray, np.ndarray]:
    found = (detector.detectAndCompute(image, None)[1] for image in photographs(out))
    rows = np.unique(np.vstack([d.astype(np.uint8) for d in found if d is not None]), axis=0)
    if len(rows) < size + QUERIES:
        sys.exit(f"the photographs gave {len(rows)} descriptors; {size + QUERIES} are needed")
    np.random.default_rng(0).shuffle(rows)
    return rows[:size], rows[-QUERIES:]


def fashion(out: Path) -> tuple[np.ndarray, np.ndarray]:
    def images(part: str) -> np.ndarray:
        path = next(unpack("dataset-fashion-mnist", out).rglob(f"{part}-images-idx3-ubyte.gz"))
        return np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=16).reshape(-1, 784)

    return images("train"), images("t10k")[:QUERIES]


def sift(out: Path) -> tuple[np.ndarray, np.ndarray]:
    return descriptors(cv2.SIFT.create(contrastThreshold=0.01), 1_000_000, out)


SETS = {"fashion": fashion, "sift": sift}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(SETS):
        sys.exit(__doc__)
    out = Path(sys.argv[1]).resolve()
    out.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[2:] or SETS:
        if not (out / f"{name}-queries.npy").exists():
            base, queries = SETS[name](out)
            np.save(out / f"{name}-base.npy", base)
            np.save(out / f"{name}-queries.npy", queries)
            print(name, base.shape, base.dtype)
