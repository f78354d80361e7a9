"""YAML that remembers the line of every value."""

import contextlib
from typing import Any

import yaml

from swarm.errors import MissionError
from swarm.mission.reading.vocabulary import Vocabulary

Place = tuple[str | int, ...]

_MAX_VALUES = 200_000
_MAX_DEPTH = 20
_MAX_ALIASES = 10_000
_MERGE, _NULL = "tag:yaml.org,2002:merge", "tag:yaml.org,2002:null"


class Document:
    """Scalars stay text for the schema to convert, so `1e-3` is a number and `007` a name."""

    def __init__(self, text: str, file: str, vocabulary: Vocabulary) -> None:
        self._file = file
        self._lines: dict[Place, int] = {(): 1}
        self._values = 0
        # Text pasted from a web page has no-break spaces, which YAML takes for letters.
        text = text.replace("\xa0", " ")
        self._refuse_if_too_large(text)
        try:
            root = yaml.compose(text, yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise self._at(line, "there is a control character here. Save as UTF-8.") from None
        except RecursionError:
            raise self._at(1, f"nested more than {_MAX_DEPTH} deep.") from None
        self.data = None if root is None else self._convert(root, (), 0, vocabulary)

    def error(self, place: Place, cause: str) -> MissionError:
        """Points at `place`, or at the nearest thing around it that the file has."""
        while place not in self._lines:
            place = place[:-1]
        return self._at(self._lines[place], cause)

    def _refuse_if_too_large(self, text: str) -> None:
        """By the fast parser, where there is one. The slow one then words any syntax error."""
        depth = values = aliases = 0
        with contextlib.suppress(yaml.YAMLError):
            for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
                depth += isinstance(event, yaml.CollectionStartEvent)
                depth -= isinstance(event, yaml.CollectionEndEvent)
                values += isinstance(event, yaml.NodeEvent)
                aliases += isinstance(event, yaml.AliasEvent)
                line = event.start_mark.line + 1 if event.start_mark else 1
                if depth > _MAX_DEPTH + 1:
                    raise self._at(line, f"nested more than {_MAX_DEPTH} deep.")
                if values > 2 * _MAX_VALUES:  # keys are counted here too
                    raise self._at(line, f"over {_MAX_VALUES} values, which is the limit.")
                if aliases > _MAX_ALIASES:
                    raise self._at(line, f"over {_MAX_ALIASES} aliases, which is the limit.")

    def _at(self, line: int, cause: str) -> MissionError:
        return MissionError(f"{self._file}:{line}: {cause}")

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> MissionError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        if "'\\t'" in str(error.problem):
            return self._at(line, "YAML allows no tabs here. Use spaces.")
        start = error.context_mark.line + 1 if error.context_mark else line
        context = f" ({error.context} from line {start})" if error.context else ""
        return self._at(line, f"not valid YAML: {error.problem}{context}.")

    def _convert(self, node: yaml.Node, place: Place, depth: int, words: Vocabulary) -> Any:
        self._values += 1
        if depth > _MAX_DEPTH or self._values > _MAX_VALUES:
            raise self.error(
                place,
                f"nested more than {_MAX_DEPTH} deep, or over {_MAX_VALUES} values, "
                "with aliases filled in.",
            )
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, depth, words)
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self._lines[(*place, index)] = item.start_mark.line + 1
            return [
                self._convert(v, (*place, i), depth + 1, words.within(i))
                for i, v in enumerate(node.value)
            ]
        return None if node.tag == _NULL else words.value(node.value)

    def _mapping(
        self, node: yaml.MappingNode, place: Place, depth: int, words: Vocabulary
    ) -> dict[str, Any]:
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
                    inherited = self._convert(source, (*place, "<<"), depth + 1, words) | inherited
                continue
            name = words.key(key.value)
            inner = (*place, name)
            if name in own:
                raise self._at(line, f"`{name}` is on line {self._lines[inner]} too. Keep one.")
            self._lines[inner] = line
            own[name] = self._convert(value, inner, depth + 1, words.within(name))
        return inherited | own
