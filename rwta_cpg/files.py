"""Where the package's own files are, and how it writes a user's."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rwta_cpg.errors import InputError


def share_dir() -> Path:
    """The folder that holds `config/` and `resource/`: a checkout, or `share/rwta_cpg`."""
    package = Path(__file__).resolve().parent
    for folder in (package.parent, *(above / "share" / "rwta_cpg" for above in package.parents)):
        if (folder / "resource" / "robots").is_dir():
            return folder
    raise InputError(f"no share/rwta_cpg folder above {package}; reinstall rwta_cpg")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It replaces `path` only once the block has ended well."""
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout: never replace that
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".{os.getpid()}.{target.name}")
        try:
            yield draft
            with draft.open("rb") as written:
                os.fsync(written.fileno())  # else a power cut could leave the name, but no data
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; name a file in a folder that you can write to"
        ) from error
