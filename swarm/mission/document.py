"""YAML that remembers the line of every value."""

import codecs
from pathlib import Path
from typing import Any

import yaml

from swarm.errors import MissionError

Place = tuple[str | int, ...]

_MAX_BYTES = 2_000_000
_MAX_VALUES = 200_000
_MAX_DEPTH = 20
_MERGE, _NULL = "tag:yaml.org,2002:merge", "tag:yaml.org,2002:null"


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise MissionError(f"{path}: {error.strerror}.") from None
    if len(raw) > _MAX_BYTES:
        raise MissionError(f"{path}: over {_MAX_BYTES // 10**6} MB, so it is not a mission file.")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise MissionError(f"{path}:{line}: this is not UTF-8 text. Save it as UTF-8.") from None


class Document:
    """Scalars stay text for the schema to convert, so `1e-3` is a number and `007` a name."""

    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._lines: dict[Place, int] = {(): 1}
        self._values = 0
        try:
            # Text pasted from a web page has no-break spaces, which YAML takes for letters.
            root = yaml.compose(text.replace("\xa0", " "), yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise self._at(line, "there is a control character here. Save as UTF-8.") from None
        except RecursionError:
            raise self._at(1, f"nested more than {_MAX_DEPTH} deep.") from None
        self.data = None if root is None else self._convert(root, (), 0)

    def error(self, place: Place, cause: str) -> MissionError:
        """Points at `place`, or at the nearest thing around it that the file has."""
        while place not in self._lines:
            place = place[:-1]
        return self._at(self._lines[place], cause)

    def _at(self, line: int, cause: str) -> MissionError:
        return MissionError(f"{self._file}:{line}: {cause}")

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> MissionError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        if "'\\t'" in str(error.problem):
            return self._at(line, "YAML allows no tabs here. Use spaces.")
        start = error.context_mark.line + 1 if error.context_mark else line
        context = f" ({error.context} from line {start})" if error.context else ""
        return self._at(line, f"not valid YAML: {error.problem}{context}.")

    def _convert(self, node: yaml.Node, place: Place, depth: int) -> Any:
        self._values += 1
        if depth > _MAX_DEPTH or self._values > _MAX_VALUES:
            raise self.error(
                place, f"nested more than {_MAX_DEPTH} deep, or over {_MAX_VALUES} values."
            )
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, depth)
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self._lines[(*place, index)] = item.start_mark.line + 1
            return [self._convert(v, (*place, i), depth + 1) for i, v in enumerate(node.value)]
        return None if node.tag == _NULL else node.value

    def _mapping(self, node: yaml.MappingNode, place: Place, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise self._at(line, "a key must be a plain name.")
            if key.tag == _MERGE:
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(source, yaml.MappingNode):
                        raise self._at(line, "`<<` merges mappings only.")
                    inherited = self._convert(source, (*place, "<<"), depth + 1) | inherited
                continue
            inner = (*place, key.value)
            if key.value in own:
                raise self._at(
                    line, f"`{key.value}` is on line {self._lines[inner]} too. Keep one."
                )
            self._lines[inner] = line
            own[key.value] = self._convert(value, inner, depth + 1)
        return inherited | own
