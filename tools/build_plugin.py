"""Build the QGIS plugin's zip, for Install from ZIP and for the plugin repository."""

import argparse
import json
import tomllib
import zipfile
from pathlib import Path

from cdma_gis import __version__
from cdma_gis.cli.plugin import full_schema

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "cdmagis"
_UPLOAD_FIELDS = ("author", "email", "homepage", "tracker", "repository")
_LARGEST_BYTES = 25e6


def _files(folder: str) -> dict[str, bytes]:
    found = {
        path.relative_to(ROOT / folder): path for path in sorted((ROOT / folder).rglob("*")) if path.is_file()
    }
    return {
        name.as_posix(): path.read_bytes()
        for name, path in found.items()
        if not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def contents(details: dict[str, str]) -> dict[str, bytes]:
    """The plugin's files, the schema for its forms, and the copy of the engine that Install uses."""
    files = _files("qgis_plugin")
    fields = {"version": __version__, "author": "The cdma-gis contributors", **details}
    lines = [f"{key}={value}\n" for key, value in fields.items()]
    files["metadata.txt"] += "".join(lines).encode()
    files["LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files["schema.json"] = json.dumps(full_schema(), indent=1).encode()
    for folder in ("cdma_gis", "sample_data"):
        files |= {f"bundled/{folder}/{name}": data for name, data in _files(folder).items()}
    files |= {
        f"bundled/{name}": (ROOT / name).read_bytes()
        for name in ("pyproject.toml", "constraints.txt", "README.md", "LICENSE")
    }
    libraries = tomllib.loads(files["bundled/pyproject.toml"].decode())["project"]["dependencies"]
    files["bundled/requirements.txt"] = "\n".join(libraries).encode()
    return files


def build(folder: Path, details: dict[str, str]) -> Path:
    """Write the zip into `folder`, and return its path. `details` are further fields of its metadata."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{PACKAGE}-{__version__}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in sorted(contents(details).items()):
            # An entry has a fixed date, so the same sources give the same zip.
            entry = zipfile.ZipInfo(f"{PACKAGE}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    if path.stat().st_size > _LARGEST_BYTES:
        raise SystemExit(f"{path} is over the plugin repository's limit of 25 MB.")
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    for field in _UPLOAD_FIELDS:
        parser.add_argument(f"--{field}", help="Needed for an upload to the plugin repository.")
    options = vars(parser.parse_args())
    details = {field: options[field] for field in _UPLOAD_FIELDS if options[field]}
    print(build(options["out"], details))
    if missing := [f"--{field}" for field in _UPLOAD_FIELDS if field not in details]:
        print(f"It is ready for Install from ZIP. For an upload, build it with {', '.join(missing)}.")


if __name__ == "__main__":
    main()
