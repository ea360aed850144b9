"""The policy that lies with an input's tables, and other files that could be one."""

from collections.abc import Callable, Iterator
from pathlib import Path

from paretomatch._support.errors import Question
from paretomatch._support.notices import Answer, ignoring
from paretomatch.model.policy.stated import POLICY_COPY, POLICY_FILE


def _toml_files(root: Path) -> dict[str, Path]:
    folder = root if root.is_dir() else root.parent
    files = (path for path in sorted(folder.glob("*")) if path.suffix.lower() == ".toml")
    return {file.name.lower(): file for file in files if not file.name.startswith(".")}


def policy_beside(root: Path) -> Path | None:
    """Return the policy in a folder, or that named after a lone file."""
    name = POLICY_FILE if root.is_dir() else f"{root.stem.lower()}.{POLICY_FILE}"
    own = _toml_files(root).get(name)
    return own and own.absolute()


def other_policies(root: Path, is_known: Callable[[Path], bool]) -> Iterator[Question]:
    """Ask whether any other TOML file is a policy, unless it `is_known` to be something else."""
    own = policy_beside(root)
    for name, file in _toml_files(root).items():
        # A lone workbook may lie among any files, and among other workbooks' policies.
        near = root.is_dir() or (not own and name in (POLICY_FILE, f"{root.stem.lower()}.toml"))
        if near and name != POLICY_COPY and file.absolute() != own and not is_known(file):
            words = f"it has the rules, in place of {own.name}" if own else "it has the rules"
            answers = [Answer({"policy": str(file)}, words), ignoring(file.name, "do not use it")]
            usual = own.name if own else POLICY_FILE
            cause = f"is not applied, since only {usual} is. Does it have the rules?"
            yield Question(cause, file.name).answered_by(answers[::-1] if own else answers)
