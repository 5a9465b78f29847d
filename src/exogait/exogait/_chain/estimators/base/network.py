"""Running an ONNX file on one thread."""

from pathlib import Path

from exogait._core.errors import ExogaitError
from exogait._core.signals import Floats32


class Network:
    def __init__(self, path: Path) -> None:
        import onnxruntime  # a third of a node's memory, so only the nodes that run a network load it

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
        except Exception as error:  # ONNX Runtime's exceptions share no narrower base
            raise ExogaitError(f"{path} cannot be loaded as a network: {error}") from error
        self._path = path
        self._inputs = [argument.name for argument in self._session.get_inputs()]
        self._outputs = [argument.name for argument in self._session.get_outputs()]

    def __call__(self, *inputs: Floats32) -> list[Floats32]:
        try:
            return self._session.run(self._outputs, dict(zip(self._inputs, inputs, strict=True)))
        except Exception as error:
            raise ExogaitError(f"{self._path} refuses its input: {' '.join(str(error).split())}") from error


class Networks(dict[str, Network]):
    """Those of a model's folder, by file name. Each is loaded when it is first asked for, and then kept."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def __missing__(self, name: str) -> Network:
        return self.setdefault(name, Network(self._folder / name))
